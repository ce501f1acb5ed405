"""Choosing a volatility model on the command line."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import pandas as pd
import typer

from volcast.cli.options import numbers
from volcast.cli.source import Source
from volcast.common.arguments import check_choice, listing
from volcast.common.errors import InputError
from volcast.data.inputs import show_label
from volcast.volatility.catalogue import MODELS
from volcast.volatility.estimated import EstimatedModel
from volcast.volatility.model import VolatilityModel


def _fixed_values(assignments: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (a.split("=") for a in assignments)}
    except ValueError:
        raise InputError(
            f"--fixed takes NAME=NUMBER, not {listing(map(repr, assignments))}"
        ) from None


@dataclass(frozen=True)
class ModelOptions:
    heading: ClassVar[str] = "Model"

    model: Annotated[str, typer.Option(metavar="MODEL", help=f"{listing(MODELS, 'or')}.")] = "garch"
    p: Annotated[int | None, typer.Option("--p", "-p", metavar="LAGS", help="Shock lags (1).")] = (
        None
    )
    q: Annotated[
        int | None, typer.Option("--q", "-q", metavar="LAGS", help="Variance lags (1).")
    ] = None
    lags: Annotated[
        str | None, typer.Option(metavar="LAGS", help="ARCH lags (1), or HAR's spans (1,5,22).")
    ] = None
    mean: Annotated[
        str | None, typer.Option(metavar="KIND", help="constant (the default) or zero.")
    ] = None
    dist: Annotated[
        str | None, typer.Option(metavar="LAW", help="normal (the default), t, skewt or ged.")
    ] = None
    ar: Annotated[
        int | None, typer.Option(metavar="LAGS", help="Autoregressive lags in the mean (0).")
    ] = None
    ma: Annotated[
        int | None, typer.Option(metavar="LAGS", help="Moving-average lags in the mean (0).")
    ] = None
    in_mean: Annotated[
        str | None, typer.Option(metavar="TERM", help="variance, volatility or log_variance.")
    ] = None
    regressors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file of regressors, by date.")
    ] = None
    mean_regressors: Annotated[
        list[str] | None,
        typer.Option("--mean-regressor", metavar="NAME", help="A column of --regressors."),
    ] = None
    variance_regressors: Annotated[
        list[str] | None,
        typer.Option("--variance-regressor", metavar="NAME", help="A column of --regressors."),
    ] = None
    fixed: Annotated[
        list[str] | None, typer.Option(metavar="NAME=NUMBER", help="A parameter to hold: nu=5.")
    ] = None
    max_persistence: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="A cap on persistence.")
    ] = None
    estimator: Annotated[
        str | None, typer.Option(metavar="METHOD", help="For ARCH: qmle or linear.")
    ] = None
    variance_targeting: Annotated[
        bool | None, typer.Option("--variance-targeting", help="Tie omega to the sample variance.")
    ] = None
    truncation: Annotated[int | None, typer.Option(metavar="DAYS", help="FIGARCH lags (1000).")] = (
        None
    )
    regimes: Annotated[int | None, typer.Option(metavar="COUNT", help="MS-GARCH regimes (2).")] = (
        None
    )
    asymmetric: Annotated[
        bool | None, typer.Option("--asymmetric", help="GJR regimes in MS-GARCH.")
    ] = None
    decay: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The RiskMetrics decay (0.94).")
    ] = None
    window: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Days in the model's moving average.")
    ] = None
    components: Annotated[
        int | None, typer.Option(metavar="COUNT", help="Components of the log scale (1).")
    ] = None
    log: Annotated[bool | None, typer.Option("--log", help="HAR in logs.")] = None
    leverage: Annotated[bool | None, typer.Option("--leverage", help="HAR's terms for falls.")] = (
        None
    )

    def build(self) -> VolatilityModel:
        kind = MODELS[check_choice("--model", self.model.lower(), MODELS)]
        given: dict[str, Any] = {
            name: value
            for name, value in vars(self).items()
            if value not in (None, []) and name not in ("model", "regressors")
        }
        if unused := sorted(given.keys() - {field.name for field in dataclasses.fields(kind)}):
            raise InputError(f"--{unused[0].replace('_', '-')} does not apply to {self.model}")
        if self.lags is not None:
            lags = numbers("--lags", str(self.lags))
            given["lags"] = lags[0] if len(lags) == 1 else lags
        if self.fixed:
            given["fixed"] = _fixed_values(self.fixed)
        return kind(**given)

    def read_regressors(self, source: Source) -> pd.DataFrame | None:
        if (self.regressors is None) == bool(self.mean_regressors or self.variance_regressors):
            raise InputError("--regressors goes with --mean-regressor or --variance-regressor")
        return None if self.regressors is None else source.read_beside(self.regressors)

    def future_x(self, x: pd.DataFrame | None, origin: Any, horizon: int) -> pd.DataFrame | None:
        """The rows of the regressors' file that follow the returns."""
        if x is None:
            return None
        if isinstance(x.index, pd.DatetimeIndex) != isinstance(origin, pd.Timestamp):
            raise InputError(
                f"to forecast, the returns and {self.regressors} both need dates, or neither"
            )
        if len(later := x[x.index > origin]) < horizon:
            raise InputError(
                f"the forecast needs {horizon:,} rows of regressors after {show_label(origin)}, "
                f"and {self.regressors} has {len(later):,}"
            )
        return pd.DataFrame(later.iloc[:horizon])


def named_model(text: str) -> VolatilityModel:
    """MODEL or MODEL:DIST, with a zero mean like the standard field."""
    name, _, dist = text.partition(":")
    estimated = issubclass(MODELS[check_choice("a model", name.lower(), MODELS)], EstimatedModel)
    return ModelOptions(name, mean="zero" if estimated else None, dist=dist or None).build()
