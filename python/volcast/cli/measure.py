"""The realized measure of a command: from a file, from a column, or from the file's own bars."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.cli.source import Source
from volcast.common.errors import InputError
from volcast.data.file_ranges import ranges_of
from volcast.data.inputs import show_label
from volcast.data.matching import rows_at
from volcast.data.measure import measure_columns, within_span_of
from volcast.data.reader import read_column


@dataclass(frozen=True)
class Measure:
    heading: ClassVar[str] = "Ranges and realized measures"

    realized: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A file of realized variances, or a column of FILE."),
    ] = None
    realized_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of that file.")
    ] = None
    ranges: Annotated[bool, typer.Option(help="Use the open, high and low if FILE has them.")] = (
        True
    )

    def refuse(self, why: str) -> None:
        if self.realized or self.realized_column:
            raise InputError(f"--realized would have no effect: {why}")

    def given(self, source: Source) -> pd.DataFrame | None:
        """What --realized names."""
        if self.realized is None:
            if self.realized_column:
                raise InputError("--realized-column goes with --realized FILE")
            return None
        if Path(self.realized).is_file() or self.realized_column:
            return source.read_beside(Path(self.realized), self.realized_column)
        try:
            return read_column(source.opened, self.realized).to_frame()
        except InputError as error:
            raise InputError(f"--realized names no file, and {error}") from None

    def from_bars(self, source: Source, prices: pd.DataFrame) -> pd.DataFrame | None:
        if not self.ranges or source.returns:
            return None
        if (ranges := ranges_of(source.opened, prices)) is not None:
            note("each day's range is used too; --no-ranges leaves it out")
        return ranges

    def beside(self, source: Source, series: pd.Series) -> tuple[pd.Series, pd.DataFrame | None]:
        """The returns of the first column, over the span that has a measure, and that measure."""
        if (given := self.given(source)) is None:
            return series, self.from_bars(source, source.table.iloc[:, :1].dropna())
        try:
            table = measure_columns(given)
        except InputError as error:
            raise InputError(f"{error} with --realized-column") from None
        dated = [not isinstance(own.index, pd.RangeIndex) for own in (table, series)]
        if not all(dated):
            if any(dated) or len(table) != len(source.table):
                raise InputError("the prices and the measure both need dates, or the same rows")
            table = table.set_axis(source.table.index)
        kept = within_span_of(table, series)
        if len(kept) < len(series):
            first, last = show_label(kept.index[0]), show_label(kept.index[-1])
            note(f"only {first} to {last} has a realized measure, so the rest is left out")
        table = rows_at(table, kept.index, ("the prices", "the realized measure"))
        if gaps := int(table.isna().any(axis=1).sum()):
            note(f"{gaps:,} rows lack a realized measure, and repeat the one before")
        return kept, table.ffill()

    def for_model(self, source: Source, takes_one: bool) -> tuple[pd.Series, pd.DataFrame | None]:
        if not takes_one:
            self.refuse("no model here takes a measure")
            return source.series(), None
        return self.beside(source, source.series())
