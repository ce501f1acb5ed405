"""The dates of two inputs, made comparable."""

from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.labels import Dates, as_dates, as_periods, label_kind
from volcast.data.text_dates import read_text

# What to call the two inputs in a message.
Names = tuple[str, str]


def check_zones(index: pd.Index, other: pd.Index, names: Names) -> None:
    """For labels that failed to match: name their time zones as the cause, if they differ."""
    ours, theirs = as_dates(index), as_dates(other)
    if not isinstance(ours, pd.DatetimeIndex) or not isinstance(theirs, pd.DatetimeIndex):
        return
    if str(ours.tz) != str(theirs.tz):
        first, second = ("no time zone" if d.tz is None else d.tz for d in (ours, theirs))
        raise InputError(
            f"the time zones differ: {first} for {names[0]}, and {second} for {names[1]}; give "
            "both the same one, or drop it with .tz_localize(None) to match by the local clock"
        )


def _is_text(index: pd.Index) -> bool:
    return index.dtype.kind in "OU" and label_kind(index[:5]) == "string"


def _at_midnight(dates: pd.DatetimeIndex) -> bool:
    return bool(dates.tz_localize(None).is_normalized)


def comparable(index: pd.Index, other: pd.Index, names: Names) -> tuple[Dates, Dates] | None:
    """Both as dates of one kind and zone, or None unless both are dates. `index` is in order."""
    if (ours := as_dates(index)) is None or (theirs := as_dates(other)) is None:
        return None
    if _is_text(index) and _is_text(other):  # read together, so that both put the day in one place
        both = read_text(index.astype(object).append(other.astype(object)), len(index))
        if both is not None:
            ours, theirs = both[: len(index)], both[len(index) :]
    if isinstance(ours, pd.PeriodIndex):
        if isinstance(theirs, pd.DatetimeIndex):
            return ours, as_periods(theirs, ours)
        if ours.dtype != theirs.dtype:
            raise InputError(
                f"the periods differ: {ours.freqstr} for {names[0]}, and {theirs.freqstr} for "
                f"{names[1]}"
            )
        return ours, theirs
    if isinstance(theirs, pd.PeriodIndex):
        periods = as_periods(ours, theirs)
        if not periods.is_unique:
            raise InputError(f"the periods of {names[1]} are longer than those of {names[0]}")
        return periods, theirs
    if (ours.tz is None) != (theirs.tz is None):
        check_zones(ours, theirs, names)
    if ours.tz is None or str(ours.tz) == str(theirs.tz):
        return ours, theirs
    moved = theirs.tz_convert(ours.tz)
    # Midnight in each zone stands for a day, and not for an instant that could be converted.
    if _at_midnight(ours) and _at_midnight(theirs) and not _at_midnight(moved):
        check_zones(ours, theirs, names)
    return ours, moved


def after(dates: Dates, known: Dates) -> np.ndarray:
    """Which of the dates are later than the last known one. The two are comparable."""
    last: Any = known[-1]
    return np.asarray(dates > last)


def same_dates(index: pd.Index, other: pd.Index, names: Names) -> bool:
    """Whether the labels agree, row by row. A mismatch of time zones is refused as one."""
    if index.equals(other):
        return True
    if (pair := comparable(index, other, names)) is None:
        return False
    if len(index) == len(other) and (pair[0] == pair[1]).all():
        return True
    if not pair[1].isin(pair[0]).any():
        check_zones(index, other, names)
    return False


def rows_at(table: pd.DataFrame, index: pd.Index, names: Names) -> pd.DataFrame:
    """The table's row for each label, and NaN where it has none. Its own labels are distinct."""
    if table.index.equals(index) or (pair := comparable(index, table.index, names)) is None:
        return table.reindex(index)
    ours, theirs = pair
    if theirs.hasnans or ours.hasnans:
        return table.reindex(index)
    if theirs.has_duplicates:
        raise InputError(f"more than one row of {names[1]} is for {theirs[theirs.duplicated()][0]}")
    if not ours.isin(theirs).any():
        check_zones(index, table.index, names)
    return table.set_axis(theirs).reindex(ours).set_axis(index)
