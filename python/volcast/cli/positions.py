"""Positions from a file or from the command line."""

import contextlib
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.cli.source import Source
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.positions import Positions, parse_positions
from volcast.risk.portfolio import Portfolio, as_portfolio


def _pairs(option: str, entries: list[str] | None) -> list[tuple[str, str]]:
    pairs = [entry.rpartition("=") for text in entries or [] for entry in text.split(",")]
    if bad := [value for name, _, value in pairs if not name]:
        raise InputError(f"{option} takes NAME=VALUE, not {bad[0]!r}")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def _spelling(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def _read_matched(
    path: str, columns: pd.Index, decimal: str | None, encoding: str | None
) -> Positions:
    """The positions under the prices' own spelling of their names."""
    notes: list[str] = []
    amounts, units, currencies = parse_positions(path, notes, decimal, encoding)
    spellings = [_spelling(column) for column in columns]
    names: dict[Hashable, Hashable] = {}
    for name in amounts.index.difference(columns, sort=False):
        if spellings.count(_spelling(name)) == 1:
            names[name] = columns[spellings.index(_spelling(name))]
            notes.append(f"{name!r} is read as {names[name]!r}")
        elif not name.isascii():
            raise InputError(
                f"{name!r} has no price column; the columns are {listing(columns)}. If a name is "
                "garbled, give the files' encoding with --encoding, or save them as UTF-8"
            )
    for message in notes:
        note(f"positions: {message}")
    renamed = {names.get(name, name): code for name, code in currencies.items()}
    return amounts.rename(index=names), units, renamed


def _read(path: str, columns: pd.Index, decimal: str | None, encoding: str | None) -> Positions:
    try:
        return _read_matched(path, columns, decimal, encoding)
    except InputError:
        # One --encoding serves both files, and may have been meant for the prices alone.
        if encoding is not None and Path(path).is_file():
            with contextlib.suppress(InputError):
                positions = _read_matched(path, columns, decimal, None)
                note(f"positions: the file is not in {encoding}, so --encoding is not used for it")
                return positions
        raise


@dataclass(frozen=True)
class Holdings:
    heading: ClassVar[str] = "Positions"

    positions: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A file with columns asset, value or quantity, and currency; or A=400,B=-200.",
        ),
    ] = None
    position: Annotated[
        list[str] | None, typer.Option(metavar="NAME=AMOUNT", help="NAME=AMOUNT; repeat it.")
    ] = None
    units: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="Inline amounts are a value, local_value or quantity."),
    ] = None
    base: Annotated[
        str | None, typer.Option(metavar="CURRENCY", help="The currency to report in.")
    ] = None
    currency: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CURRENCY", help="NAME=GBP: an asset's currency."),
    ] = None
    rate: Annotated[
        list[str] | None,
        typer.Option(metavar="PAIR=COLUMN", help="GBPUSD=COLUMN: where to find a rate."),
    ] = None

    @property
    def given(self) -> bool:
        return bool(self.positions or self.position)

    def note_unused(self) -> None:
        for option in ("units", "base", "currency", "rate"):
            if getattr(self, option) and not self.given:
                note(f"--{option} has no effect without --positions or --position")

    def portfolio(self, source: Source) -> Portfolio:
        prices = source.prices()
        if name := source.name_of(source.table):  # a lone asset answers to either name
            prices = prices.assign(**{name: prices.iloc[:, 0]})
        inline = (
            self.positions is not None
            and "=" in self.positions
            and not Path(self.positions).exists()
        )
        currencies: dict[Hashable, str] = {}
        units: Any = (self.units or "value").replace("-", "_")
        if self.positions and not inline:
            if self.position or self.units:
                raise InputError("a positions file stands alone, and its header gives the units")
            amounts, units, currencies = _read(
                self.positions, prices.columns, source.decimal, source.encoding
            )
        else:
            entries = _pairs(
                "--position", [*filter(None, [self.positions]), *(self.position or [])]
            )
            try:
                amounts = pd.Series(
                    [float(v) for _, v in entries], [n for n, _ in entries], dtype=float
                )
            except ValueError as error:
                raise InputError(f"a position must be a number: {error}") from None
        currencies |= dict(_pairs("--currency", self.currency))
        if (
            self.base is None
            and len({code.upper() for code in currencies.values()}) == 1
            and len(currencies) == amounts.index.nunique()
        ):
            currencies = {}  # all in one currency, which is then the base
        rates = dict(_pairs("--rate", self.rate)) or None
        return as_portfolio(
            prices, amounts.groupby(level=0, sort=False).sum(), units, currencies, self.base, rates
        )
