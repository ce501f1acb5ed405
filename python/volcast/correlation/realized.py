"""Realized covariances: computed from intraday prices, or read from a file."""

import math
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, check_flag
from volcast.common.errors import InputError
from volcast.data.inputs import FrameLike, to_pandas
from volcast.data.intraday import Interval, grid_returns
from volcast.data.matrices import Matrices
from volcast.data.reader import read_table
from volcast.data.units import Units


def realized_covariance(
    intraday_prices: FrameLike,
    *,
    interval: Interval = "5min",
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
        percent: scale the returns by 100.

    Returns:
        `Matrices`, one for each day.

    Raises:
        InputError: if the prices are not positive and labelled by time, or `interval` is invalid.
    """
    frame = to_pandas(intraday_prices)
    days, grids = grid_returns(frame, interval, subsamples)
    total = np.asarray(sum(changes.swapaxes(1, 2) @ changes for changes, _ in grids))
    units = Units("log", check_flag("percent", percent))
    return Matrices(total * units.scale**2 / subsamples, days, frame.columns, units)


def read_realized_covariance(
    path: Any, *, order: Literal["column", "row"] | None = None
) -> Matrices:
    """Read a row for each day that holds the lower triangle of its covariance matrix.

    Headers such as A_A, A_B, B_B name the assets and the layout. Otherwise `order` must say
    whether the triangle runs by column or by row.

    Args:
        path: the file.
        order: "column" or "row", for a file whose header does not say.

    Returns:
        `Matrices`, one for each day.

    Raises:
        InputError: if the columns do not form a triangle, or its layout is unknown.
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
