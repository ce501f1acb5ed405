"""Turns whatever the caller has into floats with labels, or says what is wrong and where."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.result import Floats, Result
from volcast.data.labels import place as place
from volcast.data.labels import show_label as show_label
from volcast.data.order import check_dates as check_dates
from volcast.data.order import check_not_long
from volcast.data.units import Units, record_of, settle_units, typical_sizes

# An array, a list, or a pandas or Polars object.
SeriesLike = Any
FrameLike = Any


@dataclass(frozen=True, eq=False)
class Observations(Result):
    """One series: contiguous floats of our own, with the caller's labels."""

    values: Floats
    index: pd.Index
    name: Hashable = None
    units_record: str | None = None  # unread until money is asked for

    def __len__(self) -> int:
        return len(self.index)

    @property
    def title(self) -> str:
        return "the series" if self.name is None else f"series {self.name!r}"

    def units(self, kind: str | None = None, percent: bool | None = None) -> Units:
        """As stated, else as recorded, else log returns in percent. Warns of any doubt."""
        sizes = typical_sizes(self.values)
        return settle_units(
            self.units_record, [self.name], sizes, self.index, kind=kind, percent=percent
        )

    def label(self, values: Floats, name: Hashable) -> pd.Series:
        return pd.Series(values, index=self.index, name=name, copy=True)

    def described(self) -> str:
        return self.span() if self.name is None else f"{self.name}: {self.span()}"

    def span(self) -> str:
        """'1,000 observations, 2001-01-02 to 2004-12-23'"""
        count = f"{len(self):,} observations"
        if isinstance(self.index, pd.RangeIndex):
            return count
        return f"{count}, {show_label(self.index[0])} to {show_label(self.index[-1])}"


def as_floats(data: Any, what: str, *, allow_flags: bool = False) -> Floats:
    refused = "mMc" if allow_flags else "mMcb"
    try:
        if type(data) is np.ndarray and data.dtype == np.float64 and data.flags.aligned:
            return data
        if isinstance(data, pd.Series | pd.DataFrame):
            kinds = {data.dtype} if isinstance(data, pd.Series) else set(data.dtypes)
            if any(dtype.kind in refused for dtype in kinds):
                raise TypeError("it holds dates, flags or complex numbers")
            if kinds == {np.dtype(np.float64)}:
                return np.require(data.to_numpy(), requirements="A")
            return np.asarray(data.to_numpy(dtype=np.float64, na_value=np.nan))
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(np.float64), np.nan)
        array = np.asarray(data)
        if array.dtype.kind in refused:
            raise TypeError(f"its type is {array.dtype}")
        return np.require(array, np.float64, "A")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold real numbers only: {error}") from None


def _polars_values(column: Any) -> Any:
    values = column.to_numpy()
    if zone := getattr(column.dtype, "time_zone", None):  # NumPy has the instants, in UTC
        return pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone)
    return values


def to_pandas(data: Any) -> Any:
    """Polars objects and mappings as pandas ones. A Polars frame's date column is its index."""
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"the columns do not form a table: {error}") from None
    if type(data).__module__.partition(".")[0] != "polars":
        return data
    if not hasattr(data, "columns"):
        return pd.Series(data.to_numpy(), name=data.name or None)
    frame = pd.DataFrame({name: _polars_values(data[name]) for name in data.columns})
    dates = [name for name in data.columns if data[name].dtype.is_temporal()]
    return frame.set_index(dates[0]) if len(dates) == 1 else frame


def as_frame(data: FrameLike) -> tuple[Floats, pd.Index, pd.Index]:
    """Values (not copied if they are floats already), row labels and column labels."""
    data = to_pandas(data)
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame):
        values = as_floats(data, "the table")
        if values.ndim != 2 or values.size == 0:
            raise InputError(f"expected a table with a column per series, not shape {values.shape}")
        return values, pd.RangeIndex(len(values)), pd.RangeIndex(values.shape[1])
    if data.empty:
        raise InputError(f"the table is empty: its shape is {data.shape}")
    check_not_long(data)
    check_dates(data.index)
    try:
        return as_floats(data, "the table"), data.index, data.columns
    except InputError:
        for name, column in data.items():
            as_floats(column, f"column {name!r}")
        raise


def as_columns(data: FrameLike) -> tuple[Floats, pd.Index, pd.Index]:
    """Like `as_frame`, but a flat list or array is one column."""
    data = to_pandas(data)
    flat = not isinstance(data, pd.Series | pd.DataFrame) and np.ndim(data) == 1
    return as_frame(pd.Series(data) if flat else data)


def as_series(data: SeriesLike, *, allow_gaps: bool = False) -> Observations:
    """One series without its leading and trailing NaN, and finite unless gaps are allowed."""
    if isinstance(data, Observations):
        return data
    data = to_pandas(data)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] != 1:
            check_not_long(data)
            raise InputError(f"expected one series, not {data.shape[1]} columns; choose one")
        data = data.iloc[:, 0]
    values = as_floats(data, "the series")
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"expected one series, not an array of shape {values.shape}")
    labelled = isinstance(data, pd.Series)
    index = data.index if labelled else pd.RangeIndex.from_range(range(len(values)))
    check_dates(index)
    whole = Observations(values.copy(), index, data.name if labelled else None, record_of(data))
    if len(values) and np.isfinite(values).all():
        return whole

    present = np.flatnonzero(~np.isnan(values))
    if len(present) == 0:
        raise InputError(f"{whole.title} has no observations")
    kept = slice(present[0], present[-1] + 1)
    bad = np.flatnonzero(~np.isfinite(values[kept])) + present[0]
    if len(bad) and not allow_gaps:
        kind = "a missing value (NaN)" if np.isnan(values[bad[0]]) else "an infinite value"
        others = f", and {len(bad) - 1:,} more that are not finite" if len(bad) > 1 else ""
        raise InputError(f"{whole.title} has {kind} at {place(index, bad[0])}{others}")
    return Observations(whole.values[kept], index[kept], whole.name, whole.units_record)


def looks_like_prices(values: Floats) -> bool:
    """No fall below zero in twenty or more values: returns almost never do that."""
    if any(value <= 0 for value in values[:32].tolist()):
        return False
    present = values[np.isfinite(values)]
    return len(present) >= 20 and 0 < present.min() < present.max()


def warn_of_prices(title: str) -> None:
    warn(
        f"{title} is always positive and looks like prices, not returns; see volcast.returns",
        DataWarning,
    )


def warn_of_price_columns(values: Floats, columns: pd.Index) -> None:
    suspects = np.flatnonzero(~(values[:32] <= 0).any(axis=0)).tolist()
    if prices := [columns[i] for i in suspects if looks_like_prices(values[:, i])]:
        warn_of_prices(f"column {listing(prices, most=5)}")


def as_returns(data: SeriesLike, *, allow_gaps: bool = False) -> Observations:
    series = as_series(data, allow_gaps=allow_gaps)
    if series is not data and looks_like_prices(series.values):
        warn_of_prices(series.title)
    return series
