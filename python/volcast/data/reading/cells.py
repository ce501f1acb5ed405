"""A sheet's columns: their names, and their numbers on demand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.layout import Sheet
from volcast.data.reading.numbers import parse_number


def numbers_in(sheet: Sheet, cells: pd.Series, name: str, *, lenient: bool = False) -> pd.Series:
    """What is not a number is an error, or if `lenient` NaN."""
    if cells.dtype.kind in "iuf":
        return cells.astype(np.float64)
    which, spellings = pd.factorize(cells)
    values = [parse_number(str(cell), sheet.decimal) for cell in spellings]
    if None in values and not lenient:
        at = values.index(None)
        line = cells.index[int(np.argmax(which == at))]
        raise InputError(
            f"line {line}: {spellings[at]!r} in column {name!r} is not a number like the others"
        )
    return pd.Series(np.array([*values, np.nan], np.float64)[which], cells.index)


def find_columns(wanted: Sequence[str], names: dict[int, str]) -> dict[int, str]:
    """By exact name, or else without regard to case and punctuation."""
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


class Cells:
    """The rows that are not empty. `values` are the columns of numbers with no other role."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.kinds = sheet, sheet.kinds
        self.keys = [words.header_key(name) for name in sheet.names]
        filled = sheet.cells.notna().any(axis=1)
        self.rows = sheet.cells if filled.all() else sheet.cells[filled]
        if self.rows.empty:
            raise InputError("the file has no rows of numbers")
        self.values = [
            i
            for i, kind in enumerate(sheet.kinds)
            if kind == "number" or (not kind and self.rows[i].notna().any())
        ]

    def name(self, i: int) -> str:
        own = self.sheet.names[i] or f"column {i + 1}"
        return f"{self.sheet.owners[i]} {own}".strip()

    def find(self, name: str) -> int:
        return next(iter(find_columns([name], {i: self.name(i) for i in range(len(self.keys))})))

    def numbers(self, i: int, *, lenient: bool = False) -> pd.Series:
        return numbers_in(self.sheet, self.rows[i], self.name(i), lenient=lenient)

    def take(self, *columns: int) -> None:
        """They have found a role, and so are not data."""
        self.values = [i for i in self.values if i not in columns]
