"""Reading prices and other tables from the files that people have."""

import logging
from collections.abc import Hashable, Sequence
from typing import Literal

import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.summary import printable
from volcast.data.quality import describe_problems, price_problems
from volcast.data.reading.cells import find_columns
from volcast.data.reading.formats import read_sheet
from volcast.data.reading.options import Options
from volcast.data.reading.source import Readable
from volcast.data.reading.table import Table
from volcast.data.returns import check_prices

Columns = str | Sequence[str] | None
Repeats = Literal["error", "first", "last"]

# With no handler set up, Python prints these notes on standard error.
_log = logging.getLogger("volcast")


def open_table(path: Readable | Table, options: Options) -> Table:
    """A file that is open already is not read again: standard input could not be."""
    if isinstance(path, Table):
        return path
    notes: list[str] = []
    return Table(
        read_sheet(path, notes, options.decimal, options.encoding, options.sheet), options, notes
    )


def _wanted(columns: str | Sequence[str]) -> list[str]:
    if not (wanted := [columns] if isinstance(columns, str) else list(columns)):
        raise InputError("columns is empty")
    return wanted


def _tickers_among(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    if columns is None:
        return frame
    return frame.iloc[:, list(find_columns(_wanted(columns), dict(enumerate(frame.columns))))]


def _select(
    table: Table, columns: Columns, prices: bool, coded: bool
) -> tuple[pd.DataFrame, list[int]]:
    """The frame, and the file's columns that went into it."""
    convert = table.prices if coded else table.frame
    chosen = {i: table.cells.name(i) for i in table.cells.values}
    try:
        if columns is not None:
            chosen = find_columns(_wanted(columns), chosen)
    except InputError:
        if table.tickers is None and len(set(table.cells.sheet.owners)) == 1:
            raise
        prices = True  # the names may be tickers
    else:
        prices, columns = prices and columns is None, None
    if prices:
        chosen = {fields["price"]: name for name, fields in table.fields.items()}
    return _tickers_among(convert(chosen), columns), list(chosen)


def read(
    path: Readable | Table, columns: Columns, options: Options, *, prices: bool, coded: bool = False
) -> pd.DataFrame:
    """With `prices`, only the columns that look like prices. `coded` reads vendors' codes."""
    table = open_table(path, options)
    frame, used = _select(table, columns, prices, coded)
    empty = frame.isna().all()
    if empty.all() or (columns is not None and empty.any()):
        raise InputError(f"column {empty.idxmax()!r} has no values")
    if empty.any():
        table.notes.append(f"columns with no values are dropped: {listing(frame.columns[empty])}")
        frame = frame.loc[:, ~empty]
    frame.attrs["reading"] = {
        "dates": table.dates,
        "columns": listing((repr(table.cells.name(i)) for i in used), most=4),
        "asset_column": table.ticker_column,
        "ticker": table.ticker or table.cells.sheet.owners[used[0]],
    }
    return _noted(frame, table.notes)


def _noted(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    for note in notes:
        _log.warning(printable(note))
    if notes:
        frame.attrs["notes"] = [*frame.attrs.get("notes", []), *notes]
    return frame


def _checked(frame: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    """`frame` without the rows that have none of its `prices`, which must be positive."""
    if (prices < 0).mean().max() > 0.1:
        raise InputError(
            f"many values of {(prices < 0).mean().idxmax()!r} are negative, and prices must be "
            "positive; if they are returns, use read_table (--returns)"
        )
    check_prices(prices.to_numpy(), prices.index, prices.columns, allow_gaps=True)
    if (blank := prices.isna().all(axis=1)).any():
        frame = _noted(frame[~blank], [f"{blank.sum():,} rows with no price are dropped"])
    return frame


def read_checked_prices(path: Readable | Table, columns: Columns, options: Options) -> pd.DataFrame:
    frame = read(path, columns, options, prices=True, coded=True)
    return _checked(frame, frame)


def warn_of_problems(prices: pd.DataFrame) -> pd.DataFrame:
    for sentence in describe_problems(price_problems(prices)):
        warn(sentence, DataWarning)
    return prices


def read_table(
    path: Readable,
    *,
    columns: Columns = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    date_format: str | None = None,
    asset_column: str | None = None,
    repeats: Repeats = "error",
) -> pd.DataFrame:
    """Every numeric column of a file, oldest row first. See `read_prices` for the arguments.

    Args:
        path: the file.
        columns: the names of those to read. By default the reader chooses.
        dayfirst: whether 01/02 is 1 February, if the file cannot settle that itself.
        decimal: the decimal mark, if the file cannot settle that itself.
        encoding: the text encoding, if the file cannot settle that itself.
        sheet: a workbook's sheet, by name or from 0.
        date_column: the name of the column of dates. By default it is found.
        date_format: the form of the dates, such as "%d%m%y". By default it is found.
        asset_column: in a long file, the column that says whose each row is.
        repeats: for a repeated date: "error", or keep the "first" or the "last" row.

    Returns:
        A table, by date if the file has dates.

    Raises:
        InputError: if the file cannot be read, or can be read in more than one way. The message
            names the place, or the option that settles it.
    """
    options = Options(
        dayfirst, decimal, encoding, sheet, date_column, date_format, asset_column, repeats
    )
    return read(path, columns, options, prices=False)


def read_prices(
    path: Readable,
    *,
    columns: Columns = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    date_format: str | None = None,
    asset_column: str | None = None,
    repeats: Repeats = "error",
) -> pd.DataFrame:
    """A column of prices for each asset in a file, oldest row first.

    What it chose and what it dropped goes to the "volcast" logger and to ``attrs["notes"]``.

    Args:
        path: a path, an open file, or "-" for standard input.
        columns: the columns, or the tickers, to keep.
        dayfirst: whether 01/02 is 1 February, if the file cannot settle that itself.
        decimal: the decimal mark, if the file cannot settle that itself.
        encoding: the text encoding, if the file cannot settle that itself.
        sheet: a workbook's sheet, by name or from 0.
        date_column: the name of the column of dates. By default it is found.
        date_format: the form of the dates, such as "%d%m%y". By default it is found.
        asset_column: in a long file, the column that says whose each row is.
        repeats: for a date that is repeated with other values, keep the file's "first" or "last"
            row. An identical row is always dropped.

    Returns:
        A table, by date if the file has dates.

    Raises:
        InputError: if the file cannot be read, or can be read in more than one way. The message
            names the place, or the option that settles it.

    Examples:
        >>> import io
        >>> file = io.StringIO("Date;Close\\n31.01.2024;1,5\\n01.02.2024;1,6\\n")
        >>> vc.read_prices(file)["Close"].tolist()
        [1.5, 1.6]
    """
    options = Options(
        dayfirst, decimal, encoding, sheet, date_column, date_format, asset_column, repeats
    )
    return warn_of_problems(read_checked_prices(path, columns, options))


def bars_by_asset(sides: dict[str, pd.DataFrame]) -> dict[Hashable, pd.DataFrame]:
    return {
        asset: pd.DataFrame({side: part[asset] for side, part in sides.items()})
        for asset in sides["close"]
    }


def read_column(table: Table, column: str) -> pd.Series:
    """One more column of an open file, whose notes have been given already."""
    frame = _select(table, column, False, False)[0]
    return frame.iloc[:, 0]


def read_bars(
    path: Readable,
    *,
    columns: Columns = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    date_format: str | None = None,
    asset_column: str | None = None,
    repeats: Repeats = "error",
) -> pd.DataFrame:
    """The open, high, low and close, all scaled by the adjusted close where there is one.

    With several assets the columns are (asset, field), and `columns` chooses assets. Only the close
    is checked. See `read_prices` for the other arguments.

    Args:
        path: the file.
        columns: the names of those to read. By default the reader chooses.
        dayfirst: whether 01/02 is 1 February, if the file cannot settle that itself.
        decimal: the decimal mark, if the file cannot settle that itself.
        encoding: the text encoding, if the file cannot settle that itself.
        sheet: a workbook's sheet, by name or from 0.
        date_column: the name of the column of dates. By default it is found.
        date_format: the form of the dates, such as "%d%m%y". By default it is found.
        asset_column: in a long file, the column that says whose each row is.
        repeats: for a repeated date: "error", or keep the "first" or the "last" row.

    Returns:
        A table by date, to pass to `range_variance`.

    Raises:
        InputError: if the file cannot be read, or can be read in more than one way. The message
            names the place, or the option that settles it.
    """
    options = Options(
        dayfirst, decimal, encoding, sheet, date_column, date_format, asset_column, repeats
    )
    table = open_table(path, options)
    sides = {side: _tickers_among(part, columns) for side, part in table.bars().items()}
    closes = sides["close"]
    bars = pd.concat(bars_by_asset(sides), axis=1, names=["asset", "field"])
    if closes.shape[1] == 1:
        bars = bars.droplevel("asset", axis=1).rename_axis(columns=None)
    bars = _checked(_noted(bars, table.notes), closes)
    warn_of_problems(closes)
    return bars
