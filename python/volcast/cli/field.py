"""The forecasters that a backtest's options name."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar

import typer

from volcast.backtest.field import FIELD_NAMES, STANDARD_BENCHMARKS, Forecaster, field_for, widened
from volcast.cli.models import named_model
from volcast.cli.options import FieldName
from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.data.frequency import UNDATED, Frequency
from volcast.volatility.model import VolatilityModel


def _key(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter.isalnum())


@dataclass(frozen=True)
class FieldOptions:
    heading: ClassVar[str] = "Forecasters"

    models: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help="Compare only these, such as garch,auto,egarch:t. Names in the table work too.",
        ),
    ] = None
    also: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL", help="A model to add to the field, such as egarch or gjr:t."),
    ] = None
    field: FieldName = None

    def __post_init__(self) -> None:
        if self.field is not None:
            check_choice("--field", self.field, FIELD_NAMES)
            if self.models:
                raise InputError("give --models or --field, not both: each chooses the field")

    @cached_property
    def _added(self) -> dict[str, Forecaster]:
        return {name: named_model(name) for name in self.also or []}

    def _listed(self, frequency: Frequency) -> dict[str, Forecaster]:
        known = widened(field_for(frequency), True) | field_for(frequency)
        spellings = {_key(name): name for name in known} | {"garch": STANDARD_BENCHMARKS[0]}
        texts = [text.strip() for entry in self.models or [] for text in entry.split(",")]
        names = [spellings.get(_key(text), text) for text in texts]
        names.sort(key=lambda name: name != STANDARD_BENCHMARKS[0])
        return {name: known[name] if name in known else named_model(name) for name in names}

    @property
    def takes_measure(self) -> bool:
        entries = (self._listed(UNDATED) | self._added).values()
        named = any(isinstance(e, VolatilityModel) and e.takes_measure for e in entries)
        return named or not (self.models or self.field == "paper")

    def forecasters(self, frequency: Frequency, has_measure: bool) -> dict[str, Forecaster]:
        if self.models:
            return self._listed(frequency) | self._added
        chosen = field_for(frequency) | self._added
        return chosen if self.field == "paper" else widened(chosen, has_measure)

    @property
    def benchmarks(self) -> tuple[str, ...]:
        """Of listed models, plain GARCH or else the first."""
        return tuple(self._listed(UNDATED))[:1] or STANDARD_BENCHMARKS
