"""The options that every command shares, and the series that they name."""

import contextlib
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, ClassVar

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.cli.reading import describe_reading
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.datasets import EURO_RATES
from volcast.data.reader import open_table, read, read_checked_prices, warn_of_problems
from volcast.data.reading.options import Options
from volcast.data.reading.table import Table
from volcast.data.reading.vocabulary import is_field
from volcast.data.returns import compounded, returns


@dataclass(frozen=True)
class Source:
    heading: ClassVar[str] = "Data"

    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A file of prices, or - for standard input."),
    ] = None
    example: Annotated[
        bool, typer.Option("--example", help="Use the ECB's euro rates in place of a file.")
    ] = False
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The column to use. Repeat it for several assets."),
    ] = None
    returns: Annotated[
        bool, typer.Option("--returns", help="The file holds returns, not prices.")
    ] = False

    dayfirst: Annotated[
        bool | None, typer.Option(help="Whether 01/02 is 1 February.", show_default=False)
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1252.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None
    date_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of dates.")
    ] = None
    date_format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="The dates' form, such as %d%m%y.")
    ] = None
    asset_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="A long file's column of tickers.")
    ] = None
    repeats: Annotated[
        str, typer.Option(metavar="RULE", help="For a repeated date: error, first or last.")
    ] = "error"

    @property
    def options(self) -> Options:
        return Options(**{option.name: getattr(self, option.name) for option in fields(Options)})

    @cached_property
    def opened(self) -> Table:
        if self.example == (self.file is not None):
            raise InputError("give either a FILE or --example")
        if self.example and self.returns:
            raise InputError("the example holds prices, so --returns does not apply")
        return open_table(self.file or EURO_RATES, self.options)

    def read(self, *, any_sign: bool = False) -> pd.DataFrame:
        """The chosen columns, as the file holds them."""
        where = self.opened, self.column or None, self.options
        if any_sign or self.returns:
            return read(*where, prices=any_sign)
        return read_checked_prices(*where)

    def name_of(self, table: pd.DataFrame) -> str:
        """The ticker or the file of a lone asset whose column is only called Close."""
        if table.shape[1] > 1 or self.column or not is_field(str(table.columns[0])):
            return ""
        stem = self.file.name.partition(".")[0] if self.file and self.file.is_file() else ""
        return str(table.attrs.get("reading", {}).get("ticker") or stem)

    def _announced(self, table: pd.DataFrame) -> pd.DataFrame:
        if not self.example:
            note(describe_reading(table, self.name_of(table)))
        return table

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a lone asset under its own name."""
        return table.set_axis([name], axis=1) if (name := self.name_of(table)) else table

    @cached_property
    def table(self) -> pd.DataFrame:
        table = self._announced(self.read())
        return table if self.returns else warn_of_problems(table)

    def prices(self) -> pd.DataFrame:
        """Prices, or an index that compounds a file of 100 log returns."""
        return compounded(self.table) if self.returns else self.table

    def _only(self, table: pd.DataFrame) -> pd.DataFrame:
        if table.shape[1] > 1 and (self.column or not self.example):
            raise InputError(f"choose one of {listing(table.columns, 'or')} with --column")
        return table.iloc[:, :1]

    def levels(self) -> pd.Series:
        """One column of any sign, with its gaps."""
        return self._only(self.named(self._announced(self.read(any_sign=True)))).iloc[:, 0]

    def series(self) -> pd.Series:
        """The returns of one column: 100 log differences, unless the file holds returns."""
        return self._returns(self._only(self.named(self.table))).iloc[:, 0]

    def read_beside(self, path: Path, columns: str | None = None) -> pd.DataFrame:
        """Another file. The prices' options settle what it cannot settle by itself."""
        for own in (Options(encoding=self.encoding), Options()):
            with contextlib.suppress(InputError):
                return read(path, columns, own, prices=False)
        shared = replace(self.options, sheet=None, date_column=None, asset_column=None)
        try:
            return read(path, columns, shared, prices=False)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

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
