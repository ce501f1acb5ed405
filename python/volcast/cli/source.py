"""The options that every command shares, and the series that they name."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.datasets import euro_rates
from volcast.data.reader import read_prices, read_table
from volcast.data.returns import returns


@dataclass(frozen=True)
class Source:
    file: Annotated[Path | None, typer.Argument(help="A file of prices.", show_default=False)] = (
        None
    )
    example: Annotated[
        bool, typer.Option("--example", help="Use the ECB's euro rates in place of a file.")
    ] = False
    column: Annotated[str | None, typer.Option(help="The column to use.")] = None
    returns: Annotated[
        bool, typer.Option("--returns", help="The file holds returns, not prices.")
    ] = False

    def table(self) -> pd.DataFrame:
        if self.example == (self.file is not None):
            raise InputError("give either a FILE or --example")
        if self.file is not None:
            return (read_table if self.returns else read_prices)(self.file, columns=self.column)
        if self.returns:
            raise InputError("the example holds prices, so --returns does not apply")
        rates = euro_rates()
        if self.column is not None and self.column not in rates.columns:
            raise InputError(f"the example has no {self.column!r}, only {listing(rates.columns)}")
        return rates[[self.column or "USD"]]

    def series(self) -> pd.Series:
        """The returns of one column: 100 log differences, unless the file holds returns."""
        table = self.table()
        if table.shape[1] > 1:
            raise InputError(f"choose one of {listing(table.columns, 'or')} with --column")
        column = table.iloc[:, 0]
        if self.returns:
            return column
        if missing := int(column.isna().sum()):
            note(f"{missing:,} rows have no price for {column.name!r} and are skipped")
        result: pd.Series = returns(column, gaps="span")
        return result
