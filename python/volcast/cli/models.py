"""Choosing a volatility model on the command line."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from volcast.common.arguments import check_choice, listing
from volcast.common.errors import InputError
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.garch import ARCH, GARCH, GJR
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH

MODELS: dict[str, type[VolatilityModel]] = {
    "garch": GARCH,
    "gjr": GJR,
    "arch": ARCH,
    "figarch": FIGARCH,
    "msgarch": MSGARCH,
    "riskmetrics": RiskMetrics,
    "moving-average": MovingAverage,
}


@dataclass(frozen=True)
class ModelOptions:
    model: Annotated[str, typer.Option(help=f"{listing(MODELS, 'or')}.")] = "garch"
    p: Annotated[int | None, typer.Option("--p", "-p", help="Shock lags (1).")] = None
    q: Annotated[int | None, typer.Option("--q", "-q", help="Variance lags (1).")] = None
    lags: Annotated[int | None, typer.Option(help="ARCH lags (1).")] = None
    mean: Annotated[str | None, typer.Option(help="constant (the default) or zero.")] = None
    dist: Annotated[str | None, typer.Option(help="normal (the default) or t.")] = None
    estimator: Annotated[str | None, typer.Option(help="For ARCH: qmle or linear.")] = None
    variance_targeting: Annotated[
        bool | None, typer.Option("--variance-targeting", help="Tie omega to the sample variance.")
    ] = None
    truncation: Annotated[int | None, typer.Option(help="FIGARCH lags (1000).")] = None
    regimes: Annotated[int | None, typer.Option(help="MS-GARCH regimes (2).")] = None
    asymmetric: Annotated[
        bool | None, typer.Option("--asymmetric", help="GJR regimes in MS-GARCH.")
    ] = None
    decay: Annotated[float | None, typer.Option(help="The RiskMetrics decay (0.94).")] = None
    window: Annotated[int | None, typer.Option(help="The moving average's days (250).")] = None

    def build(self) -> VolatilityModel:
        kind = MODELS[check_choice("--model", self.model.lower(), MODELS)]
        given: dict[str, Any] = {
            name: value
            for name, value in vars(self).items()
            if value is not None and name != "model"
        }
        if unused := sorted(given.keys() - {field.name for field in dataclasses.fields(kind)}):
            raise InputError(f"--{unused[0].replace('_', '-')} does not apply to {self.model}")
        return kind(**given)
