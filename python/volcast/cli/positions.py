"""Positions from a file or from the command line."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from volcast.cli.output import note
from volcast.common.errors import InputError
from volcast.data.positions import read_positions
from volcast.risk.portfolio import Portfolio, as_portfolio


def _pairs(option: str, entries: list[str] | None) -> list[tuple[str, str]]:
    pairs = [entry.rpartition("=") for text in entries or [] for entry in text.split(",")]
    if bad := [value for name, _, value in pairs if not name]:
        raise InputError(f"{option} takes NAME=VALUE, not {bad[0]!r}")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


@dataclass(frozen=True)
class Holdings:
    positions: Annotated[
        str | None,
        typer.Option(
            help="A file with columns asset, value or quantity, and currency; or A=400,B=-200."
        ),
    ] = None
    position: Annotated[list[str] | None, typer.Option(help="NAME=AMOUNT; repeat it.")] = None
    units: Annotated[
        str | None, typer.Option(help="Inline amounts are a value, local_value or quantity.")
    ] = None
    base: Annotated[str | None, typer.Option(help="The currency to report in.")] = None
    currency: Annotated[list[str] | None, typer.Option(help="NAME=GBP: an asset's currency.")] = (
        None
    )
    rate: Annotated[list[str] | None, typer.Option(help="GBPUSD=COLUMN: where to find a rate.")] = (
        None
    )

    @property
    def given(self) -> bool:
        return bool(self.positions or self.position)

    def note_unused(self) -> None:
        for option in ("units", "base", "currency", "rate"):
            if getattr(self, option) and not self.given:
                note(f"--{option} has no effect without --positions or --position")

    def portfolio(self, prices: pd.DataFrame, decimal: str | None) -> Portfolio:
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
            amounts, units, currencies = read_positions(self.positions, decimal)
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
            and len(set(currencies.values())) == 1
            and len(currencies) == amounts.index.nunique()
        ):
            currencies = {}  # all in one currency, which is then the base
        rates = dict(_pairs("--rate", self.rate)) or None
        return as_portfolio(
            prices, amounts.groupby(level=0, sort=False).sum(), units, currencies, self.base, rates
        )
