"""Reading prices and other tables from the files that people have."""

import logging
from collections.abc import Sequence

import pandas as pd

from volcast.common.arguments import check_flag, listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.summary import printable
from volcast.data.quality import describe_problems, price_problems
from volcast.data.reading.formats import read_sheet
from volcast.data.reading.source import (
    Readable,
)
from volcast.data.reading.table import Table
from volcast.data.returns import check_prices

Columns = str | Sequence[str] | None

# With no handler set up, Python prints these notes on standard error.
_log = logging.getLogger("volcast")


def _select(table: Table, columns: Columns, prices: bool) -> pd.DataFrame:
    everything = {i: table.name(i) for i in table.values}
    if columns is None:
        return table.frame(table.price_columns() if prices else everything)
    wanted = [columns] if isinstance(columns, str) else list(columns)
    if not wanted:
        raise InputError("columns is empty")
    try:
        chosen = table.find(wanted, everything)
    except InputError:
        if table.tickers is None and len(set(table.sheet.owners)) == 1:
            raise
        frame = table.frame(table.price_columns())  # the names may be tickers
        return frame.iloc[:, list(table.find(wanted, dict(enumerate(frame.columns))))]
    return table.frame(chosen)


def read(
    path: Readable,
    prices: bool,
    columns: Columns,
    dayfirst: bool | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | int | None,
) -> pd.DataFrame:
    """The numbers as they stand; with `prices`, only the columns that look like prices."""
    notes: list[str] = []
    check_flag("dayfirst", dayfirst or False)
    frame = _select(
        Table(read_sheet(path, notes, decimal, encoding, sheet), dayfirst, notes), columns, prices
    )
    empty = frame.isna().all()
    if empty.all() or (columns is not None and empty.any()):
        raise InputError(f"column {empty.idxmax()!r} has no values")
    if empty.any():
        notes.append(f"columns with no values are dropped: {listing(frame.columns[empty])}")
        frame = frame.loc[:, ~empty]
    return _noted(frame, notes)


def _noted(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    for note in notes:
        _log.warning(printable(note))
    if notes:
        frame.attrs["notes"] = [*frame.attrs.get("notes", []), *notes]
    return frame


def read_table(
    path: Readable,
    *,
    columns: Columns = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Every numeric column of a file, oldest row first. See `read_prices` for the arguments."""
    return read(path, False, columns, dayfirst, decimal, encoding, sheet)


def read_prices(
    path: Readable,
    *,
    columns: Columns = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """A column of prices for each asset in a CSV, TSV, Excel or Parquet file, oldest row first.

    What it chose and what it dropped goes to the "volcast" logger and to ``attrs["notes"]``.

    Args:
        path: a path, an open file, or "-" for standard input.
        columns: the columns, or the tickers, to keep.
        dayfirst, decimal, encoding: needed only when the file cannot settle them itself.
        sheet: a workbook's sheet, by name or from 0; by default the longest.
    """
    frame = read(path, True, columns, dayfirst, decimal, encoding, sheet)
    if (frame < 0).mean().max() > 0.1:
        raise InputError(
            f"many values of {(frame < 0).mean().idxmax()!r} are negative, and prices must be "
            "positive; "
            "if they are returns, use read_table (--returns)"
        )
    check_prices(frame.to_numpy(), frame.index, frame.columns, allow_gaps=True)
    if (blank := frame.isna().all(axis=1)).any():
        frame = _noted(frame[~blank], [f"{blank.sum():,} rows with no price are dropped"])
    for sentence in describe_problems(price_problems(frame)):
        warn(sentence, DataWarning)
    return frame
