"""Reads tidy CSV files: a header, an optional ISO date column, and numbers."""

import os
from collections.abc import Sequence

import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.inputs import as_frame, check_dates
from volcast.data.returns import check_prices

Columns = str | Sequence[str] | None


def read_table(path: str | os.PathLike[str], *, columns: Columns = None) -> pd.DataFrame:
    """Every numeric column of a file, or those named, oldest row first."""
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    first = table.columns[0]
    if not pd.api.types.is_numeric_dtype(table[first]):
        dates = pd.to_datetime(table[first], format="ISO8601", errors="coerce")
        if dates.isna().any():
            row = int(dates.isna().argmax())
            raise InputError(f"line {row + 2}: {table[first][row]!r} is not a YYYY-MM-DD date")
        table = table.drop(columns=first).set_index(pd.DatetimeIndex(dates))
        if table.index.is_monotonic_decreasing:
            table = table.iloc[::-1]
        check_dates(table.index)
    if columns is not None:
        names = [columns] if isinstance(columns, str) else list(columns)
        if unknown := [name for name in names if name not in table.columns]:
            raise InputError(f"there is no column {unknown[0]!r}, only {listing(table.columns)}")
        table = table[names]
    values, index, labels = as_frame(table)
    return pd.DataFrame(values, index=index, columns=labels)


def read_prices(path: str | os.PathLike[str], *, columns: Columns = None) -> pd.DataFrame:
    """A column of prices for each asset in a file, oldest row first."""
    table = read_table(path, columns=columns)
    if columns is None:
        closes = [name for name in ("adj_close", "close") if name in table.columns]
        table = table[closes[:1]] if closes else table
    check_prices(table.to_numpy(), table.index, table.columns, allow_gaps=True)
    return table


def value_columns(names: pd.Index) -> list[str]:
    return [name for name in names if name not in ("obs", "year")]
