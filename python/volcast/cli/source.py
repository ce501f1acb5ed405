"""The options that every command shares, and the series that they name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.datasets import EURO_RATES
from volcast.data.reader import read, read_prices, read_table
from volcast.data.returns import compounded, returns


@dataclass(frozen=True)
class Source:
    file: Annotated[
        Path | None,
        typer.Argument(help="A file of prices, or - for standard input.", show_default=False),
    ] = None
    example: Annotated[
        bool, typer.Option("--example", help="Use the ECB's euro rates in place of a file.")
    ] = False
    column: Annotated[
        list[str] | None, typer.Option(help="The column to use. Repeat it for several assets.")
    ] = None
    returns: Annotated[
        bool, typer.Option("--returns", help="The file holds returns, not prices.")
    ] = False

    dayfirst: Annotated[
        bool | None, typer.Option(help="Whether 01/02 is 1 February.", show_default=False)
    ] = None
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")] = (
        None
    )
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None

    def _read(self, reader: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        if self.example == (self.file is not None):
            raise InputError("give either a FILE or --example")
        if self.example and self.returns:
            raise InputError("the example holds prices, so --returns does not apply")
        options = {
            name: getattr(self, name) for name in ("dayfirst", "decimal", "encoding", "sheet")
        }
        return reader(self.file or EURO_RATES, columns=self.column or None, **options)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The chosen columns, as the file holds them."""
        return self._read(read_table if self.returns else read_prices)

    def prices(self) -> pd.DataFrame:
        """Prices, or an index that compounds a file of 100 log returns."""
        return compounded(self.table) if self.returns else self.table

    def _only(self, table: pd.DataFrame) -> pd.DataFrame:
        if table.shape[1] > 1 and (self.column or not self.example):
            raise InputError(f"choose one of {listing(table.columns, 'or')} with --column")
        return table.iloc[:, :1]

    def levels(self) -> pd.Series:
        """One column of any sign, with its gaps."""
        return self._only(self._read(partial(read, prices=True))).iloc[:, 0]

    def protect(self, *outputs: Path | None) -> None:
        for path in outputs:
            if path and self.file and path.resolve() == self.file.resolve():
                raise InputError(f"{path} is the input file, and would be overwritten")

    def series(self) -> pd.Series:
        """The returns of one column: 100 log differences, unless the file holds returns."""
        return self._returns(self._only(self.table)).iloc[:, 0]

    def frame(self) -> pd.DataFrame:
        """The returns of every chosen column, between the days on which all have a price."""
        return self._returns(self.table)

    def _returns(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.returns:
            return table
        if skipped := int(table.isna().any(axis=1).sum()):
            note(f"{skipped:,} rows lack a price and are skipped")
        result: pd.DataFrame = returns(table.dropna())
        return result
