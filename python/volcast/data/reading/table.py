"""From cells to labelled numbers: which column holds the dates, the tickers and the prices."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.inputs import check_dates, show_label
from volcast.data.reading import vocabulary as words
from volcast.data.reading.dates import numeric_form, parse_dates
from volcast.data.reading.layout import Sheet
from volcast.data.reading.numbers import parse_number


def numbers_in(sheet: Sheet, cells: pd.Series, name: str) -> pd.Series:
    if cells.dtype.kind in "iuf":
        return cells.astype(np.float64)
    which, spellings = pd.factorize(cells)
    values = [parse_number(str(cell), sheet.decimal) for cell in spellings]
    if None in values:
        at = values.index(None)
        line = cells.index[int(np.argmax(which == at))]
        raise InputError(
            f"line {line}: {spellings[at]!r} in column {name!r} is not a number like the others"
        )
    return pd.Series(np.array([*values, np.nan], np.float64)[which], cells.index)


class Table:
    """A sheet's roles, settled once; its columns are converted only when they are chosen."""

    def __init__(self, sheet: Sheet, dayfirst: bool | None, notes: list[str]) -> None:
        self.sheet, self.notes = sheet, notes
        self.keys = [words.header_key(name) for name in sheet.names]
        filled = sheet.cells.notna().any(axis=1)
        self.cells = sheet.cells if filled.all() else sheet.cells[filled]
        self.values = [
            i
            for i, kind in enumerate(sheet.kinds)
            if kind == "number" or (not kind and self.cells[i].notna().any())
        ]
        self.labels = self._labels(dayfirst)
        self.tickers = self._tickers()
        if not self.values:
            raise InputError("the file has no column of numbers")

    def name(self, i: int) -> str:
        own = self.sheet.names[i] or f"column {i + 1}"
        return f"{self.sheet.owners[i]} {own}".strip()

    def _labels(self, dayfirst: bool | None) -> pd.Index:
        kinds = self.sheet.kinds
        dated = [i for i, kind in enumerate(kinds) if kind == "date"]
        if not dated and len(self.values) > 1:
            first = next((i for i in self.values if self.keys[i] in words.DATE), self.values[0])
            numbers = numbers_in(self.sheet, self.cells[first], self.name(first)).to_numpy()
            steps, key = np.abs(np.diff(numbers)), self.keys[first]
            form = numeric_form(numbers) if np.isfinite(numbers).all() else None
            counts = (steps == 1).all() and (key in words.COUNTER or not key)
            in_order = abs(np.diff(numbers).sum()) == steps.sum() and (numbers % 1 == 0).all()
            unnamed = (
                not words.is_field(key) and in_order and (form != "D" or not key) and not counts
            )
            if form and (key in words.DATE - {"day"} or unnamed):
                self.values.remove(first)
                return parse_dates(pd.Series(numbers, self.cells.index), dayfirst).rename(
                    self.sheet.names[first] or "date"
                )
            if counts or key in words.DATE | {"year"}:
                self.values.remove(first)
                return pd.Index(
                    numbers.astype(np.int64) if in_order else numbers,
                    name=self.sheet.names[first] or None,
                )
        if not dated:
            if unread := [
                i for i, kind in enumerate(kinds) if kind == "text" and self.keys[i] in words.DATE
            ]:
                cell = self.cells[unread[0]].dropna()
                raise InputError(
                    f"line {cell.index[0]}: {cell.iloc[0]!r} is not a date in a known form"
                )
            return pd.RangeIndex(len(self.cells))
        at = next((i for i in dated if self.keys[i] in words.DATE), dated[0])
        cells = self.cells[at]
        if cells.hasnans:
            raise InputError(f"line {cells.isna().idxmax()} has values but no date")
        for other in dated:
            if (
                other != at
                and self.keys[other] == self.keys[at]
                and not self.cells[other].equals(cells)
            ):
                raise InputError(
                    "the file has several date columns that differ; put the series on one"
                )
        for i, kind in enumerate(kinds):
            if kind == "clock" and (self.keys[i] in words.TIME or i == at + 1):
                cells = cells.astype(str) + " " + self.cells[i].fillna("").astype(str)
        return parse_dates(cells, dayfirst).rename(self.sheet.names[at] or "date")

    def _tickers(self) -> pd.Series | None:
        """The asset of each row, in a long file."""
        kinds = self.sheet.kinds
        named = [i for i, key in enumerate(self.keys) if key in words.TICKER and kinds[i] != "date"]
        candidates = named or [i for i, kind in enumerate(kinds) if kind == "text"]
        for i in candidates:
            if not (named or self.labels.has_duplicates) or (
                kinds[i] == "number" and not self.labels.has_duplicates
            ):
                continue
            tickers = (
                self.cells[i].astype(object).map(lambda cell: str(cell).strip().removesuffix(".0"))
            )
            if 1 < tickers.nunique() < len(tickers) or (
                self.labels.has_duplicates and tickers.nunique() > 1
            ):
                self.values = [j for j in self.values if j != i]
                return self._one_spelling(tickers)
        return None

    def _one_spelling(self, tickers: pd.Series) -> pd.Series:
        """Tickers that differ only in case, width or a final dot take their commonest spelling."""
        commonest: dict[str, str] = {}
        spelling = {
            name: commonest.setdefault(
                unicodedata.normalize("NFKC", name).casefold().rstrip("."), name
            )
            for name in map(str, tickers.value_counts().index)
        }
        self.notes += [
            f"{name!r} is read as {usual!r}" for name, usual in spelling.items() if name != usual
        ]
        return tickers.map(spelling)

    def price_columns(self) -> dict[int, str]:
        """The columns that hold prices, with the names to give them."""
        groups: dict[str, dict[int, str]] = {}
        for i in self.values:
            owner, field = self.sheet.owners[i], self.sheet.names[i]
            if not owner and not words.is_field(field):
                splits = [
                    (field[: m.start()], field[m.end() :]) for m in re.finditer(r"[._ ]", field)
                ]
                owner, field = next((s for s in splits if words.is_field(s[1])), ("", field))
            groups.setdefault(owner, {})[i] = field
        known = [
            field for group in groups.values() for field in group.values() if words.is_field(field)
        ]
        ranks = [words.price_rank(field) for field in known]
        # LOW and LAST are tickers too, so one such word in a wide file proves nothing.
        by_field = len(known) >= max(2, len(self.values) / 4) or (
            len(self.values) <= 12 and {0, 1} & set(ranks)
        )
        if len(self.values) == 1 or not (by_field or self.tickers is not None):
            return {i: self.name(i) for i in self.values}

        chosen = {}
        for owner, fields in groups.items():
            ranked = {
                i: rank
                for i, field in fields.items()
                if (rank := words.price_rank(field)) is not None
            }
            best = [i for i in ranked if ranked[i] == min(ranked.values())]
            if len(best) == 1:
                chosen[best[0]] = owner
            elif len(best) > 1 or (owner and len(fields) > 1):
                chosen = {}
                break
        if "" in chosen.values():  # "Prev Close" beside "Close" is not another asset
            chosen = {i: owner for i, owner in chosen.items() if not owner}
        if not chosen:
            options = listing(map(self.name, self.values), "or")
            raise InputError(
                f"no price column stands out; choose {options} with columns (--column)"
            )
        if len(chosen) < len(self.values):
            self.notes.append(f"using {listing(repr(self.name(i)) for i in chosen)} as the price")
        return {i: owner if len(chosen) > 1 else self.name(i) for i, owner in chosen.items()}

    def find(self, wanted: Sequence[str], names: dict[int, str]) -> dict[int, str]:
        """Columns by exact name, or else without regard to case and punctuation."""
        found = {}
        for name in wanted:
            for same in (str, words.fold):
                if hits := [i for i, own in names.items() if same(own) == same(str(name))]:
                    break
            if len(hits) != 1:
                problem = "more than one column is called" if hits else "there is no column"
                raise InputError(f"{problem} {name!r}; the file has {listing(names.values())}")
            found[hits[0]] = names[hits[0]]
        return found

    def frame(self, columns: dict[int, str]) -> pd.DataFrame:
        """Oldest first, and wide."""
        data = [
            numbers_in(self.sheet, self.cells[i], name).to_numpy() for i, name in columns.items()
        ]
        frame = pd.DataFrame(np.array(data).T, self.labels, list(columns.values()))
        if self.tickers is not None:
            return self._widen(frame, self.tickers)
        if frame.columns.has_duplicates:
            raise InputError(
                f"more than one column is called {frame.columns[frame.columns.duplicated()][0]!r}"
            )
        if len(frame) > 1 and frame.index.is_monotonic_decreasing:
            frame = frame.iloc[::-1]
        check_dates(frame.index)
        return frame

    def _widen(self, frame: pd.DataFrame, tickers: pd.Series) -> pd.DataFrame:
        rows = (
            tickers.groupby(tickers).cumcount()
            if isinstance(frame.index, pd.RangeIndex)
            else frame.index
        )
        frame.index = pd.MultiIndex.from_arrays(
            [rows, tickers.to_numpy()], names=[frame.index.name, None]
        )
        if frame.index.has_duplicates:
            at = int(frame.index.duplicated().argmax())
            day, ticker = frame.index[at]
            raise InputError(
                f"line {tickers.index[at]}: {show_label(day)} is repeated for {ticker!r}"
            )
        parts = {name: frame[name].unstack()[tickers.unique()] for name in frame.columns}
        several = len(parts) > 1
        wide: pd.DataFrame = pd.concat(
            [part.add_suffix(f" {name}" * several) for name, part in parts.items()], axis=1
        )
        return wide
