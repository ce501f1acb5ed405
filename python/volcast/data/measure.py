"""A realized measure, matched to the days of a series of returns."""

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import (
    FrameLike,
    Observations,
    SeriesLike,
    as_floats,
    as_frame,
    as_returns,
    as_series,
    check_dates,
    place,
    to_pandas,
)
from volcast.data.matching import rows_at
from volcast.data.regressors import rows_kept

_NAMES = ("the returns", "realized")
_HEADERS = (("variance", "rv"), ("quarticity", "rq"))


def measure_columns(realized: FrameLike) -> pd.DataFrame:
    """The measure, and its quarticity if a table has that."""
    data = to_pandas(realized)
    if isinstance(data, pd.Series):
        return data.to_frame()
    if not isinstance(data, pd.DataFrame):
        values = np.atleast_1d(as_floats(data, "realized"))
        if values.size != len(values):
            raise InputError(f"realized must be one series, not an array of shape {values.shape}")
        return pd.DataFrame(values.ravel())
    if data.shape[1] == 1:
        return data
    found = [[c for c in data.columns if str(c).lower() in names] for names in _HEADERS]
    if not found[0]:
        raise InputError(
            f"realized has no column called variance or rv; choose one of {listing(data.columns)}"
        )
    return data[[columns[0] for columns in found if columns]]


def _matched(table: pd.DataFrame, index: pd.Index, first: int, length: int) -> pd.DataFrame:
    if isinstance(table.index, pd.RangeIndex) or isinstance(index, pd.RangeIndex):
        if len(table) != length:
            raise InputError(f"realized has {len(table):,} rows, but there are {length:,} returns")
        return table.iloc[first : first + len(index)]
    if table.index.has_duplicates:
        check_dates(table.index)
        raise InputError("the rows of realized need labels of their own, to be matched by")
    return rows_at(table, index, _NAMES)


def measure_rows(realized: FrameLike, series: Observations, returns: SeriesLike = None) -> Floats:
    """A row for each of those columns, with a value for each return. Dates match by date, and
    anything else by position among `returns` as they were given."""
    kept = (0, len(series)) if returns is None else rows_kept(returns)
    rows = as_floats(_matched(measure_columns(realized), series.index, *kept), "realized").T.copy()
    needed = np.isfinite(series.values)
    for wrong, problem in ((~np.isfinite(rows), "has no finite value"), (rows < 0, "is negative")):
        if len(days := np.flatnonzero(wrong.any(axis=0) & needed)):
            raise InputError(
                f"realized {problem} at {place(series.index, days[0])}"
                + f", and on {len(days) - 1:,} more rows" * (len(days) > 1)
                + "; it must give a variance for every return"
            )
    return rows


def _measure_alone(realized: FrameLike) -> tuple[Observations, Floats]:
    """With no returns, the measure's root stands in for them, since its square is the measure."""
    table = measure_columns(realized)
    series = as_series(table.iloc[:, 0].rename(table.columns[0] or "the measure"))
    rows = measure_rows(table, series, table.iloc[:, 0])
    return Observations(np.sqrt(rows[0]), series.index, series.name, None), rows


def observed(
    returns: SeriesLike, realized: FrameLike, *, allow_gaps: bool = False
) -> tuple[Observations, Floats | None]:
    """The series, and the measure's rows if there is one."""
    if returns is None and realized is not None:
        return _measure_alone(realized)
    series = as_returns(returns, allow_gaps=allow_gaps)
    return series, None if realized is None else measure_rows(realized, series, returns)


def measures_by_column(realized: FrameLike, index: pd.Index, columns: pd.Index) -> Floats:
    """The measures at those labels, from a table with those names. They are not checked."""
    measures, dates, names = as_frame(realized)
    names = names.to_flat_index()
    if absent := [name for name in columns if name not in names]:
        raise InputError(f"realized has no column {absent[0]!r}, only {listing(names)}")
    if names.has_duplicates:
        raise InputError(f"realized has two columns called {names[names.duplicated()][0]!r}")
    table = pd.DataFrame(measures[:, names.get_indexer(columns)], dates)
    return as_floats(_matched(table, index, 0, len(index)), "realized")


def within_span_of(measure: pd.DataFrame, series: pd.Series) -> pd.Series:
    """The returns from the first that has a measure to the last."""
    if isinstance(measure.index, pd.RangeIndex) and len(measure) == len(series):
        return series
    known = np.flatnonzero(rows_at(measure, series.index, _NAMES).notna().all(axis=1))
    if not len(known):
        raise InputError("the realized measure has none of the returns' dates")
    return series.iloc[known[0] : known[-1] + 1]
