"""Regressors, matched to the days of a series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, SeriesLike, as_floats, check_dates, place, to_pandas
from volcast.data.matching import rows_at

_NAMES = ("the series", "x")


def as_regressors(
    x: Any, index: pd.Index, offset: int = 0, length: int | None = None
) -> tuple[Floats, list[str]]:
    """A row for each regressor, and their names. Dated ones are matched by date."""
    if x is None:
        return np.empty((0, len(index))), []
    x = to_pandas(x)
    if isinstance(x, pd.Series):
        x = x.to_frame(x.name or "x[1]")
    dated = isinstance(x, pd.DataFrame) and not any(
        isinstance(i, pd.RangeIndex) for i in (x.index, index)
    )
    if dated and x.index.has_duplicates:
        check_dates(x.index)
        raise InputError("the rows of x need labels of their own, to be matched by")
    values = as_floats(rows_at(x, index, _NAMES) if dated else x, "x", allow_flags=True)
    values = values[:, None] if values.ndim == 1 else values
    if not dated:
        if values.ndim != 2 or len(values) != (length or len(index)):
            raise InputError(
                f"x has shape {values.shape}, but {length or len(index):,} rows are needed"
            )
        values = values[offset : offset + len(index)]
    named = isinstance(x, pd.DataFrame) and not isinstance(x.columns, pd.RangeIndex)
    names = list(map(str, x.columns)) if named else [f"x[{i + 1}]" for i in range(values.shape[1])]
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"regressor {names[column]!r} has no finite value at {place(index, row)}")
    return values.T.copy(), names


def across_gaps(x: Any, regressors: Floats, rows: np.ndarray, index: pd.Index) -> Floats:
    """Regressors known at `rows` of `index`, for all of it: from `x` if it has the date, and
    otherwise on a straight line. The choice moves only what is interpolated for the series."""
    spread = np.empty((len(regressors), len(index)))
    for filled, known in zip(spread, regressors, strict=True):
        filled[:] = np.interp(np.arange(len(index)), rows, known)
    x = to_pandas(x)
    if isinstance(x, pd.Series | pd.DataFrame) and not isinstance(x.index, pd.RangeIndex):
        given = as_floats(rows_at(pd.DataFrame(x), index, _NAMES), "x", allow_flags=True).T
        np.copyto(spread, given, where=np.isfinite(given))
    return spread


def rows_kept(y: SeriesLike) -> tuple[int, int]:
    """Where a series starts once its leading NaN are dropped, and its length as it was given."""
    whole = np.ravel(as_floats(to_pandas(y), "the series"))
    return int(np.argmin(np.isnan(whole))), len(whole)


def named_regressors(
    x: FrameLike, names: Sequence[str], index: pd.Index, y: SeriesLike = None
) -> Floats:
    """A row for each name: from a table's columns by name, or from an array's in order."""
    x = to_pandas(x)
    if isinstance(x, pd.DataFrame) and not isinstance(x.columns, pd.RangeIndex):
        x = x.rename(columns=str)
        if absent := [name for name in names if name not in x.columns]:
            raise InputError(f"x has no column {absent[0]!r}, only {listing(x.columns)}")
        x = x[list(names)]
    values, _ = as_regressors(x, index, *(() if y is None else rows_kept(y)))
    if len(values) != len(names):
        raise InputError(f"x has {len(values)} columns, but the regressors are {listing(names)}")
    return values


def first_collinear(rows: Floats) -> int | None:
    """The first row that the earlier ones explain."""
    unexplained = np.zeros(len(rows))
    unexplained[: min(rows.shape)] = np.abs(np.diag(np.linalg.qr(rows.T, mode="r")))
    dependent = unexplained <= 1e-9 * np.linalg.norm(rows, axis=1)
    return int(dependent.argmax()) if dependent.any() else None
