"""Realized covariances: computed from intraday prices, or read from a file."""

import math
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, check_flag, check_integer, check_positive
from volcast.common.errors import InputError
from volcast.common.result import Floats, Integers
from volcast.data.inputs import FrameLike, as_floats, place, show_label, to_pandas
from volcast.data.matrices import Matrices
from volcast.data.reader import read_table
from volcast.data.returns import check_prices
from volcast.data.units import Units


def realized_covariance(
    intraday_prices: FrameLike,
    *,
    interval: str | float | pd.Timedelta = "5min",
    subsamples: int = 1,
    percent: bool = True,
) -> Matrices:
    """Each day's sum of outer products of log returns, with no overnight return.

    A day's grid opens when every asset has a price and closes at its last row. Each grid point
    takes the previous tick.

    Args:
        intraday_prices: a column for each asset, NaN where it has no tick. Rows are labelled by
            timestamps, or by (day, minute).
        interval: the grid's spacing; a number counts minutes.
        subsamples: average over this many grids, evenly shifted.
    """
    frame = to_pandas(intraday_prices)
    days, day, clock = _days_and_times(frame)
    spacing = _nanoseconds(interval)
    prices = as_floats(frame, "intraday_prices")
    check_prices(prices, frame.index, frame.columns, allow_gaps=True)
    logs = pd.DataFrame(np.log(prices)).groupby(day).ffill().to_numpy()
    live = ~np.isnan(logs).any(axis=1)
    if len(silent := np.setdiff1d(day, day[live])):
        asset = frame.columns[np.isnan(logs[day == silent[0]][-1])][0]
        raise InputError(f"{asset!r} has no price on {show_label(days[silent[0]])}")
    logs, day, clock = logs[live], day[live], clock[live]
    first = np.searchsorted(day, np.arange(len(days)))
    elapsed = clock - clock[first][day]
    lengths = elapsed[np.append(first[1:], len(day)) - 1]
    stride = int(lengths.max()) + 1  # lays the days end to end on one clock

    total: Floats = np.zeros((len(days), logs.shape[1], logs.shape[1]))
    for shift in range(check_integer("subsamples", subsamples, 1, 1000)):
        marks = np.arange(-1, stride // spacing + 2) * spacing + shift * spacing // subsamples
        grid = np.clip(marks, 0, lengths[:, None]) + stride * np.arange(len(days))[:, None]
        changes = np.diff(logs[np.searchsorted(elapsed + stride * day, grid, "right") - 1], axis=1)
        total += changes.swapaxes(1, 2) @ changes
    units = Units("log", check_flag("percent", percent))
    return Matrices(total * units.scale**2 / subsamples, days, frame.columns, units)


def _nanoseconds(interval: Any) -> int:
    is_count = isinstance(interval, Real) and not isinstance(interval, np.timedelta64)
    try:
        spacing = pd.Timedelta(interval, "min" if is_count else None)
    except ValueError:
        raise InputError(f'interval must be like "5min" or "30s", not {interval!r}') from None
    return int(check_positive("interval", spacing.as_unit("ns").value))


def _days_and_times(frame: Any) -> tuple[pd.Index, Integers, Integers]:
    """The days, each row's day, and its time in nanoseconds."""
    index = getattr(frame, "index", None)
    if isinstance(frame, pd.DataFrame) and isinstance(index, pd.DatetimeIndex):
        labels: pd.Index = index.normalize().tz_localize(None)
        clock = index.as_unit("ns").to_numpy(dtype="datetime64[ns]").astype(np.int64)
    elif (
        isinstance(frame, pd.DataFrame) and isinstance(index, pd.MultiIndex) and index.nlevels == 2
    ):
        labels = index.get_level_values(0)
        clock = (as_floats(index.get_level_values(1), "the minutes") * 60e9).astype(np.int64)
    else:
        raise InputError(
            "intraday_prices must be a table indexed by timestamps or by (day, minute)"
        )
    day, days = labels.factorize(sort=True)
    backward = (np.diff(day) < 0) | ((np.diff(day) == 0) & (np.diff(clock) < 0))
    if backward.any():
        raise InputError(
            f"times are not sorted at {place(frame.index, int(backward.argmax()) + 1)}"
        )
    if len(day) == 0 or not np.diff(clock)[np.diff(day) == 0].any():
        raise InputError("intraday_prices has no day with two different times")
    return pd.Index(days), day, clock


def read_realized_covariance(
    path: Any, *, order: Literal["column", "row"] | None = None
) -> Matrices:
    """Read a row for each day that holds the lower triangle of its covariance matrix.

    Headers such as A_A, A_B, B_B name the assets and the layout. Otherwise `order` must say
    whether the triangle runs by column or by row.
    """
    table = read_table(path)
    size = (math.isqrt(8 * table.shape[1] + 1) - 1) // 2
    if size * (size + 1) // 2 != table.shape[1]:
        raise InputError(f"{table.shape[1]} columns do not form a triangle")
    headers = [str(name) for name in table.columns]
    layouts = {"column": np.triu_indices(size), "row": np.tril_indices(size)}
    if order is not None:
        layouts = {order: layouts[check_choice("order", order, layouts)]}
    for rows, columns in layouts.values():
        names = [headers[k][: len(headers[k]) // 2] for k in np.flatnonzero(rows == columns)]
        named = all(
            header in (f"{names[i]}_{names[j]}", f"{names[j]}_{names[i]}")
            for header, i, j in zip(headers, rows, columns, strict=True)
        )
        if named or order is not None:
            stack = np.empty((len(table), size, size))
            stack[:, rows, columns] = stack[:, columns, rows] = table.to_numpy()
            return Matrices(stack, table.index, pd.Index(names) if named else pd.RangeIndex(size))
    raise InputError('the headers do not show the layout; pass order="column" or order="row"')
