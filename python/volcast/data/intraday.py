"""Intraday prices: their returns on a grid, and each day's realized measures."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import check_flag, check_integer, check_positive
from volcast.common.errors import InputError
from volcast.common.result import Floats, Integers
from volcast.data.inputs import FrameLike, as_floats, place, show_label, to_pandas
from volcast.data.returns import check_prices

Interval = str | float | pd.Timedelta

_MEASURES = ("variance", "bipower", "semivariance_down", "semivariance_up", "quarticity")


def realized_measures(
    intraday_prices: FrameLike,
    *,
    interval: Interval = "5min",
    subsamples: int = 1,
    percent: bool = True,
) -> pd.DataFrame:
    """Each day's realized measures from its n log returns r, with no overnight return.

    The columns are "variance", sum r^2; "bipower", pi / 2 sum |r_i r_{i-1}|; "semivariance_down"
    and "semivariance_up", the parts of the variance from falls and from rises; and "quarticity",
    n / 3 sum r^4. With several assets they are (asset, measure), and each has its own grid. The
    arguments are those of `realized_covariance`.

    Args:
        intraday_prices: a Series or a table of prices, labelled by time.
        interval: the spacing of the grid that prices are sampled on.
        subsamples: how many staggered grids to average over.
        percent: scale the returns by 100.

    Returns:
        A row for each day.

    Raises:
        InputError: if the prices are not positive and labelled by time, or `interval` is invalid.
    """
    data = to_pandas(intraday_prices)
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if isinstance(frame, pd.DataFrame) and frame.shape[1] > 1:
        options: Any = {"interval": interval, "subsamples": subsamples, "percent": percent}
        each = {name: realized_measures(own.dropna(), **options) for name, own in frame.items()}
        return pd.concat(each, axis=1, names=["asset", "measure"], sort=True)
    days, grids = grid_returns(frame, interval, subsamples)
    scale = 100.0 if check_flag("percent", percent) else 1.0
    total = sum(_measures(scale * changes[..., 0], counts) for changes, counts in grids)
    return pd.DataFrame(np.transpose(total) / subsamples, days, list(_MEASURES))


def _measures(r: Floats, counts: Integers) -> Floats:
    squares = r**2
    terms = (
        squares,
        math.pi / 2 * np.abs(r[:, 1:] * r[:, :-1]),
        squares * (r < 0),
        squares * (r > 0),
        counts[:, None] / 3 * squares**2,
    )
    return np.array([term.sum(axis=1) for term in terms])


def grid_returns(
    frame: Any, interval: Interval, subsamples: int
) -> tuple[pd.Index, Iterator[tuple[Floats, Integers]]]:
    """The days, and for each shifted grid the log returns by day, step and asset, with each day's
    count of steps. Zeros pad a day at both ends."""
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

    def shifted(shift: int) -> tuple[Floats, Integers]:
        marks = np.arange(-1, stride // spacing + 2) * spacing + shift * spacing // subsamples
        grid = np.clip(marks, 0, lengths[:, None]) + stride * np.arange(len(days))[:, None]
        changes = np.diff(logs[np.searchsorted(elapsed + stride * day, grid, "right") - 1], axis=1)
        return changes, np.count_nonzero(np.diff(grid), axis=1)

    return days, map(shifted, range(check_integer("subsamples", subsamples, 1, 1000)))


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
