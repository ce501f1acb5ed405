"""The options that every command shares, and the series that they name."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from volcast.cli.output import note
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.datasets import euro_rates
from volcast.data.reader import read_prices, read_table, value_columns
from volcast.data.returns import returns


@dataclass(frozen=True)
class Source:
    file: Annotated[Path | None, typer.Argument(help="A file of prices.", show_default=False)] = (
        None
    )
    example: Annotated[
        bool, typer.Option("--example", help="Use the ECB's euro rates in place of a file.")
    ] = False
    column: Annotated[
        list[str] | None, typer.Option(help="The column to use. Repeat it for several assets.")
    ] = None
    returns: Annotated[
        bool, typer.Option("--returns", help="The file holds returns, not prices.")
    ] = False

    def table(self, *, prices: bool = True) -> pd.DataFrame:
        """The chosen columns, as the file holds them."""
        if self.example == (self.file is not None):
            raise InputError("give either a FILE or --example")
        if self.file is not None:
            return (read_prices if prices and not self.returns else read_table)(
                self.file, columns=self.column or None
            )
        if self.returns:
            raise InputError("the example holds prices, so --returns does not apply")
        rates = euro_rates()
        if unknown := [name for name in self.column or [] if name not in rates.columns]:
            raise InputError(f"the example has no {unknown[0]!r}, only {listing(rates.columns)}")
        return rates[self.column] if self.column else rates

    def prices(self) -> pd.DataFrame:
        """Prices, or an index that compounds a file of 100 log returns from its first row."""
        table = self.table()
        return table.cumsum().div(100).apply(np.exp) if self.returns else table

    def single(self, *, prices: bool = True) -> pd.Series:
        table = self.table(prices=prices)
        if not self.column and not self.example:
            table = table[value_columns(table.columns)]
        if table.shape[1] > 1 and (self.column or not self.example):
            raise InputError(f"choose one of {listing(table.columns, 'or')} with --column")
        return table.iloc[:, 0]

    def protect(self, *outputs: Path | None) -> None:
        for path in outputs:
            if path and self.file and path.resolve() == self.file.resolve():
                raise InputError(f"{path} is the input file, and would be overwritten")

    def series(self) -> pd.Series:
        """The returns of one column: 100 log differences, unless the file holds returns."""
        return self._returns(self.single().to_frame()).iloc[:, 0]

    def frame(self) -> pd.DataFrame:
        """The returns of every chosen column, between the days on which all have a price."""
        return self._returns(self.table())

    def _returns(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.returns:
            return table
        if skipped := int(table.isna().any(axis=1).sum()):
            note(f"{skipped:,} rows lack a price and are skipped")
        result: pd.DataFrame = returns(table.dropna())
        return result
