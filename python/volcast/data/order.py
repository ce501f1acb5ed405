"""Checks that rows are one series, oldest first."""

import re

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.labels import Dates, as_dates, label_kind, place, show_label, ticks
from volcast.data.reading.dates import is_date

_ASSET_LEVEL = re.compile(
    r"(?i)(ticker|tic|symbol|asset|security|stock|instrument|firm|entity|permno|gvkey|cusip|isin"
    r"|sid|id|code)s?([ _]?(id|code))?"
)
_PART_OF_PERIOD = re.compile(
    r"(?i)\d\d?[:h]\d\d.*|\d+ ?([ap]m)?|(q|h|s|w|m|p|week|day|hour|min|minute|bar)[ _]?\d+|[ap]m"
    r"|morning|afternoon|evening|day|night|overnight|intraday|open|close"
    r"|spring|summer|autumn|fall|winter|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
)


def check_dates(index: pd.Index) -> None:
    """Dates must rise strictly, however they are stored. Other labels are only labels."""
    if isinstance(index, pd.RangeIndex) or (isinstance(index, Dates) and _rises(index)):
        return
    if isinstance(index, pd.MultiIndex):
        _check_levels(index)
    elif (dates := as_dates(index)) is not None and not _rises(dates):
        _check_present(index, dates)
        _check_order(index, dates)


def _rises(index: pd.Index) -> bool:
    return index.is_monotonic_increasing and index.is_unique


def _check_present(index: pd.Index, dates: Dates) -> None:
    if index.hasnans:
        raise InputError(f"the date at position {np.argmax(index.isna())} is missing")
    # Text that sorts may follow a calendar of its own, such as one of thirteen periods a year.
    if dates.hasnans and not _rises(index):
        at = int(np.argmax(dates.isna()))
        raise InputError(f"the label {index[at]!r} at position {at} is not a date like the others")


def _check_order(index: pd.Index, dates: Dates, *, repeats: bool = False) -> None:
    rows = np.flatnonzero(dates.notna())
    dates = dates[rows]
    if dates.has_duplicates and not repeats:
        at = int(rows[np.argmax(dates.duplicated())])
        raise InputError(f"the date {place(index, at)} is repeated")
    if len(backward := np.flatnonzero(np.diff(ticks(dates)) < 0)):
        before, at = rows[backward[0] : backward[0] + 2].tolist()
        raise InputError(
            f"dates are not sorted: {place(index, at)} follows {show_label(index[before])}; "
            "put the oldest first"
        )


def _level_dates(level: pd.Index) -> Dates | None:
    codes, distinct = level.factorize()
    if (codes < 0).any():
        return level if isinstance(level, Dates) else None
    dates = as_dates(pd.Index(distinct))
    return None if dates is None else dates[codes]


def _names_assets(level: pd.Index) -> bool:
    """Whether a level tells series apart, and not the parts of a day or a year."""
    distinct = level.unique().dropna()
    if len(distinct) < 2:
        return False
    if _ASSET_LEVEL.fullmatch(str(level.name)):
        return True
    return label_kind(distinct) == "string" and not all(
        _PART_OF_PERIOD.fullmatch(name.strip()) or is_date(name) or is_date(f"{name} 2000")
        for name in distinct
    )


def _check_levels(index: pd.MultiIndex) -> None:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    dated = {i: d for i, level in enumerate(levels) if (d := _level_dates(level)) is not None}
    first = levels[0]
    if not dated and first.dtype.kind in "iu" and first.isin(range(1700, 2200)).all():
        dated = {0: pd.DatetimeIndex(pd.to_datetime(first.astype(str), format="%Y"))}
    if not dated:
        return
    at = max(dated, key=lambda i: dated[i].nunique())
    dates = dated[at]
    if _rises(dates):
        return
    for i, level in enumerate(levels):
        # Dates that start again under each value of an outer level are several series as well.
        outer = i < at and level.nunique() > 1 and not dates.is_monotonic_increasing
        if i not in dated and dates.has_duplicates and (outer or _names_assets(level)):
            which = i if level.name is None else level.name
            raise InputError(
                f"the rows hold several series ({listing(level.unique(), most=5)}); "
                f"give each a column with .unstack({which!r})"
            )
    _check_present(levels[at], dates)
    _check_order(levels[at], dates, repeats=True)


def check_not_long(table: pd.DataFrame) -> None:
    """Refuse a table whose dates repeat because a column names the asset of each row."""
    if table.index.is_unique or isinstance(table.index, pd.MultiIndex):
        return
    for name, column in table.items():
        if column.dtype.kind in "OU" and _names_assets(pd.Index(column)):
            raise InputError(
                f"the rows hold several series, named in column {name!r}; give each a column with "
                f"pivot, or with .set_index({name!r}, append=True).unstack()"
            )
