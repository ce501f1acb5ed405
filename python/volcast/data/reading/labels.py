"""Which columns label the rows. A column is taken for dates only if it parses as dates."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.behaviour import counts_rows
from volcast.data.reading.cells import Cells
from volcast.data.reading.compact_dates import (
    SERIAL,
    clock_of_numbers,
    dates_of_numbers,
    in_format,
    order_of,
)
from volcast.data.reading.dates import parse_dates
from volcast.data.reading.options import Options


@dataclass(frozen=True)
class Labels:
    """`lines` are the rows that they label, and `columns` those that they serve, if not all."""

    index: pd.Index
    lines: pd.Index
    source: str
    columns: range | None = None


def find_labels(cells: Cells, options: Options) -> list[Labels]:
    """One, or one for each security that has a date column of its own."""
    if options.date_column is not None:
        return [_dated_by(cells, cells.find(options.date_column), options)]
    dated = [i for i, kind in enumerate(cells.kinds) if kind == "date"]
    named = [i for i, name in enumerate(cells.sheet.names) if words.is_date_name(name)]
    if options.date_format is not None and not dated:
        dated = named[:1] or [0]
    if blocks := _blocks(cells, dated or named, options):
        return blocks
    if dated:
        usual = [i for i in dated if cells.keys[i] in words.DATE]
        return [_dated_by(cells, (usual or dated)[0], options)]
    if len(cells.values) > 1 and (found := _split(cells) or _numeric(cells, named, options)):
        return [found]
    if unread := [i for i in named if cells.kinds[i] == "text" and cells.keys[i] in words.DATE]:
        cell = cells.rows[unread[0]].dropna()
        if len(cell):
            raise InputError(
                f"line {cell.index[0]}: {cell.iloc[0]!r} is not a date in a known form; give "
                "date_format (--date-format)"
            )
    return [Labels(pd.RangeIndex(len(cells.rows)), cells.rows.index, "")]


def _parse(cells: Cells, at: int, column: pd.Series, options: Options) -> pd.DatetimeIndex:
    if options.date_format is None:
        return parse_dates(column, options.dayfirst)
    dates = in_format(column, options.date_format)
    if dates.hasnans:
        bad = column[dates.isna()]
        raise InputError(
            f"line {bad.index[0]}: {str(bad.iloc[0])!r} in column {cells.name(at)!r} does not fit "
            f"date_format {options.date_format!r}"
        )
    return dates


def _dated_by(cells: Cells, at: int, options: Options) -> Labels:
    column = cells.rows[at]
    if column.hasnans:
        raise InputError(f"line {column.isna().idxmax()} has values but no date")
    clocks = [
        cells.rows[i].fillna("").astype(str)
        for i, kind in enumerate(cells.kinds)
        if kind == "clock" and (cells.keys[i] in words.TIME or i == at + 1)
    ]
    if clocks and cells.kinds[at] == "date" and options.date_format is None:
        return _finished(
            cells, at, parse_dates(column.astype(str) + " " + clocks[0], options.dayfirst)
        )
    return _finished(cells, at, _parse(cells, at, column, options), apart=True)


def _finished(
    cells: Cells, at: int, dates: pd.DatetimeIndex, form: str = "", *, apart: bool = False
) -> Labels:
    """Adds a time of day from a column `apart`, and sets row numbers aside."""
    cells.take(at)
    for i, kind in enumerate(cells.kinds):
        if i == at or not dates[:1000].is_normalized:
            continue
        if kind == "clock" and apart and (cells.keys[i] in words.TIME or i == at + 1):
            clock = parse_dates("2000-01-01 " + cells.rows[i].fillna("").astype(str), None)
            dates += clock - pd.Timestamp("2000-01-01")
        elif i in cells.values and len(cells.values) > 1 and cells.keys[i] in words.TIME:
            hour = cells.keys[i] in words.DATE_PARTS["hour"] and cells.numbers(i).max() <= 24
            numbers = cells.numbers(i, lenient=True).to_numpy() * (100 if hour else 1)
            if (times := clock_of_numbers(numbers)) is not None:
                dates += times
                cells.take(i)
    _drop_row_numbers(cells, at)
    source = f"column {cells.name(at)!r}" + f", as {form}" * bool(form)
    return Labels(dates.rename(cells.sheet.names[at] or "date"), cells.rows.index, source)


def _drop_row_numbers(cells: Cells, first_date: int) -> None:
    for i in cells.values[:1] if len(cells.values) > 1 else ():
        nameless = i < first_date and (cells.keys[i] in words.COUNTER or not cells.keys[i])
        if nameless and counts_rows(cells.numbers(i, lenient=True).to_numpy(), gaps=True):
            cells.take(i)


def _blocks(cells: Cells, dated: list[int], options: Options) -> list[Labels]:
    """Date columns that each lead the same number of columns of values."""
    if len(dated) < 2:
        return []
    spans = [range(a, b) for a, b in zip(dated, [*dated[1:], len(cells.kinds)], strict=True)]
    widths = {sum(i in span[1:] for i in cells.values) for span in spans}
    if 0 in widths:
        return []
    if all(cells.rows[i].equals(cells.rows[dated[0]]) for i in dated):
        cells.take(*dated[1:])
        return []
    stems = {re.sub(r"\d", "", cells.keys[i]) for i in dated} - {"", "unnamed"}
    if len(stems) > 1 and len(widths) > 1:
        return []
    blocks = []
    for span in spans:
        column, own = cells.rows[span[0]].dropna(), [i for i in cells.values if i in span[1:]]
        column = column[~column.astype(str).map(words.is_missing)]
        try:
            dates = _parse(cells, span[0], column, options) if len(column) else None
        except InputError:
            if len(stems) <= 1:
                raise
            return []
        if dates is None:
            continue
        if len(stems) > 1 and (dates.has_duplicates or order_of(dates.to_numpy()) < 1):
            return []  # such as an expiry
        stray = cells.rows[own].drop(column.index).dropna(how="all").astype(str)
        if len(lost := stray.index[~stray.map(words.is_missing).all(axis=1).to_numpy(bool)]):
            raise InputError(f"line {lost[0]} has values but no date in column {span[0] + 1}")
        names = "".join(words.fold(cells.name(i)) for i in own)
        if len(stems) > 1 and words.without_date_word(cells.sheet.names[span[0]]) not in names:
            raise InputError(
                f"columns {cells.name(dated[0])!r} and {cells.name(dated[1])!r} hold different "
                "dates; name the one that serves every column with date_column (--date-column)"
            )
        name = cells.sheet.names[dated[0]] or "date"
        blocks.append(Labels(dates.rename(name), column.index, "a column for each asset", span))
    cells.take(*dated)
    _drop_row_numbers(cells, dated[0])
    days = [pd.DatetimeIndex(block.index).normalize() for block in blocks]
    if all(day.is_unique for day in days):  # markets that close at different times
        return [replace(block, index=day) for block, day in zip(blocks, days, strict=True)]
    return blocks


def _split(cells: Cells) -> Labels | None:
    """Columns of years and months, and perhaps of days, hours and minutes."""
    at = {
        part: i
        for part, names in words.DATE_PARTS.items()
        for i, key in enumerate(cells.keys)
        if key in names
    }
    if not any(cells.keys) and cells.values[:3] == [0, 1, 2] and len(cells.values) > 3:
        limits = {"year": (1800, 2200), "month": (1, 12), "day": (1, 31)}
        numbers = (cells.numbers(i, lenient=True) for i in range(3))
        fits = zip(numbers, limits.values(), strict=True)
        if all((x.between(*limit) & (x % 1 == 0)).all() for x, limit in fits):
            at = {"year": 0, "month": 1, "day": 2}
    if "year" not in at or not at.keys() & {"month", "quarter"}:
        return None
    parts = {
        part: cells.rows[i].astype(str).map(words.month_number).astype(float)
        if cells.kinds[i] == "text" and part == "month"
        else cells.numbers(i, lenient=True)
        for part, i in at.items()
    }
    if (quarter := parts.pop("quarter", None)) is not None:
        parts.setdefault("month", 3 * quarter - 2)
    table = pd.DataFrame({"day": 1} | parts).where(lambda t: t.abs() < 3000)
    dates = pd.DatetimeIndex(pd.to_datetime(table.fillna(0), errors="coerce"))
    unusable = table.isna().any(axis=1) | ~table["year"].between(1678, 2261)
    if (bad := dates.isna() | unusable.to_numpy()).any():
        raise InputError(f"line {cells.rows.index[bad][0]}: its {', '.join(at)} make no date")
    cells.take(*at.values())
    found = _finished(cells, at["year"], dates.as_unit("us"))
    return Labels(found.index.rename("date"), found.lines, f"the columns of {', '.join(at)}")


def _numeric(cells: Cells, named: list[int], options: Options) -> Labels | None:
    """A column named as dates need only parse. Any other must be in order too."""
    named = [i for i in named if i in cells.values]
    first = next((i for i in named if cells.keys[i] in words.DATE), cells.values[0])
    numbers, key = cells.numbers(first, lenient=True).to_numpy(), cells.keys[first]
    counts = counts_rows(numbers, gaps=False) and (key in words.COUNTER or not key)
    for i in dict.fromkeys([*sorted(named, key=lambda i: i != first), *cells.values[:30]]):
        trusted = i in named and cells.keys[i] != "day"
        head = cells.rows[i].iloc[:200]
        if not trusted and (
            words.is_field(cells.sheet.names[i]) or (head.dtype.kind == "f" and (head % 1).any())
        ):
            continue
        try:
            found = dates_of_numbers(
                cells.numbers(i, lenient=not trusted), options.dayfirst, strict=trusted
            )
        except InputError:
            if trusted or (i == cells.values[0] and not key):
                raise
            continue
        if found and (
            trusted or (not (counts and i == first) and _passes_for_dates(cells, i, *found))
        ):
            return _finished(cells, i, *found, apart=True)
    if counts or key in words.DATE | {"year"}:
        numbers = cells.numbers(first).to_numpy()
        if np.isnan(numbers).any():
            raise InputError(
                f"line {cells.rows.index[np.isnan(numbers)][0]} has values but no date"
            )
        if order_of(numbers * 1000) < 0.9:
            raise InputError(
                f"numbers such as {numbers[0]:.12g} in column {cells.name(first)!r} are not in "
                "order, nor dates in a known form; give date_format (--date-format)"
            )
        cells.take(first)
        whole = (numbers % 1 == 0).all()
        index = pd.Index(
            numbers.astype(np.int64) if whole else numbers, name=cells.sheet.names[first] or None
        )
        return Labels(index, cells.rows.index, "")
    return None


def _passes_for_dates(cells: Cells, i: int, dates: pd.DatetimeIndex, form: str) -> bool:
    leads = i == cells.values[0]
    if form == SERIAL:  # as a price in the thousands could be
        whole = (cells.numbers(i) % 1 == 0).all()
        return bool(leads and whole and not cells.keys[i] and order_of(dates.to_numpy()) == 1)
    if dates.nunique() < (2 if leads and form[:2] not in ("%d", "%m", "%y") else 8):
        return False
    order = order_of(dates.to_numpy())
    return order == 1 or (order > 0.9 and dates.has_duplicates)
