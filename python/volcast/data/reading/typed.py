"""A table that already has types, as a sheet."""

import datetime
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.compact_dates import is_plainly_dated
from volcast.data.reading.layout import Sheet, cell_kind, check_width
from volcast.data.reading.numbers import choose_decimal

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def sheet_of(
    frame: pd.DataFrame, decimal: str | None = None, notes: list[str] | None = None
) -> Sheet:
    """Rows are numbered from 1, and the index comes first unless it only counts rows."""
    if frame.empty:
        raise InputError("the file's table is empty")
    check_width(frame.shape[1])
    own = [(*name, frame.iloc[:, i]) for i, name in enumerate(_headers(frame.columns))]
    names, owners, raw = zip(*_index_columns(frame), *own, strict=True)
    lines = pd.RangeIndex(1, len(frame) + 1)
    columns = [_plain(column.set_axis(lines), [] if notes is None else notes) for column in raw]
    kinds = [_kind(column) for column in columns]
    spelt = [i for i, kind in enumerate(kinds) if kind == "number" and columns[i].dtype == object]
    mark = decimal or choose_decimal(
        (cell for i in spelt for cell in columns[i].dropna().unique() if isinstance(cell, str)), ","
    )
    for i in spelt:  # real numbers among text must survive a decimal comma
        columns[i] = columns[i].map(
            lambda cell: cell if isinstance(cell, str) else str(cell).replace(".", mark),
            na_action="ignore",
        )
    return Sheet(pd.DataFrame(dict(enumerate(columns))), list(names), list(owners), kinds, mark)


def _headers(columns: pd.Index) -> list[tuple[str, str]]:
    """Each column's name and owner; of several levels, the one with Close and the like names."""
    if columns.nlevels == 1:
        return [(str(name), "") for name in columns]
    at = max(
        range(columns.nlevels),
        key=lambda level: sum(words.is_field(str(name[level])) for name in columns),
    )
    pairs = [
        (str(name[at]), " ".join(map(str, name[:at] + name[at + 1 :])).strip()) for name in columns
    ]
    return [(name, owner) if name else (owner, "") for name, owner in pairs]


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, str, pd.Series]]:
    found = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if values.dtype.kind in "iu" and name is None:
            if is_plainly_dated(values.to_numpy(np.float64, na_value=np.nan)):
                found.append(("date", "", pd.Series(values)))
        elif not any(
            own == name and pd.Index(frame.iloc[:, i]).equals(values)
            for i, own in enumerate(frame.columns)
        ):
            found.append(("index" if name is None else str(name), "", pd.Series(values)))
    return found


def _plain(column: pd.Series, notes: list[str]) -> pd.Series:
    """NumPy numbers, times without a zone, or objects that are text or numbers."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.Series(pd.PeriodIndex(column).to_timestamp(), column.index)
    if column.dtype.kind in "iuf":
        return column if isinstance(column.dtype, np.dtype) else column.astype(np.float64)
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return _without_zone(column, notes)
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype):
        return column
    column = column.astype(object).where(column.notna(), np.nan)
    inferred = pd.api.types.infer_dtype(column.dropna())
    if inferred in _NUMERIC:
        return column.astype(np.float64)
    if inferred == "datetime":
        return _plain(pd.to_datetime(column), notes)
    if inferred != "string":
        column = column.map(_cell, na_action="ignore").astype(object)
    return column.where(column != "", np.nan)


def _cell(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime.timedelta):
        return str(value).removeprefix("0 days ")
    return value if type(value) in (int, float) else str(value)


def _without_zone(times: pd.Series, notes: list[str]) -> pd.Series:
    """As the clock showed them, unless it was changed while prices were being recorded."""
    distinct = pd.DatetimeIndex(times.dropna().unique()).sort_values()
    steps = np.diff(distinct.tz_convert(None).to_numpy())
    changed = np.diff(distinct.tz_localize(None).to_numpy()) != steps
    if (steps[changed] <= np.timedelta64(6, "h")).any():
        notes.append(f"the clocks change in {distinct.tz}, so times are given in UTC")
        return pd.Series(pd.DatetimeIndex(times).tz_convert(None), times.index)
    return pd.Series(pd.DatetimeIndex(times).tz_localize(None), times.index)


def _kind(column: pd.Series) -> str:
    if column.dtype.kind in "iufM":
        return "date" if column.dtype.kind == "M" else "number"
    filled = column.dropna()
    sample = filled.iloc[:: len(filled) // 200 + 1]
    votes = Counter(filter(None, (cell_kind(str(cell)) for cell in sample)))
    return max(votes, key=lambda kind: (votes[kind], kind != "text"), default="")
