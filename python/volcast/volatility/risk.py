"""VaR and ES from a volatility model."""

from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    MOST_REPLICATIONS,
    check_choice,
    check_flag,
    check_horizon,
    check_integer,
    check_level,
    check_number,
    choose_seed,
)
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.quantiles import central_intervals
from volcast.common.result import Floats, Integers
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations
from volcast.risk.result import ModelRisk, check_scenarios
from volcast.volatility.equations import Equations
from volcast.volatility.explosion import REMEDY
from volcast.volatility.forecast import checked_moments
from volcast.volatility.intervals import check_replications, draw_replicates
from volcast.volatility.state import FitState, Fitted

RiskMethod = Literal["model", "filtered", "evt", "calibrated"]
ReturnKind = Literal["log", "simple"]


@dataclass(frozen=True)
class RiskRequest:
    """Which tail is wanted, how, and in what units."""

    level: float
    horizon: int
    method: str
    paths: int
    value: float | None = None
    kind: str | None = None
    percent: bool | None = None
    short: bool = False  # with no value

    def __post_init__(self) -> None:
        check_choice("method", self.method, get_args(RiskMethod))
        if self.kind is not None:
            check_choice("kind", self.kind, ("log", "simple"))
        if self.percent is not None:
            check_flag("percent", self.percent)
        check_horizon(self.horizon)
        if check_level(self.level) < 0.9 and self.method == "evt":
            raise InputError(
                "the Pareto tail is the worst tenth, so evt needs a level of 90% or more"
            )
        if self.horizon > 1:
            check_scenarios(
                check_integer("paths", self.paths, 1, MOST_REPLICATIONS), self.level, "paths"
            )
        if self.value is None and (self.kind == "simple" or self.percent not in (None, True)):
            raise InputError("kind and percent have no effect unless a value is given")
        if self.value is not None and check_number("value", self.value) == 0:
            raise InputError("value must not be zero")
        if self.kind == "simple" and self.horizon > 1:
            raise InputError("simple returns do not add up over time; fit log returns instead")

    def in_units_of(self, series: Observations) -> Self:
        """With what is not stated taken from the series' record."""
        if self.value is None:
            return self
        kind, percent = series.units(self.kind, self.percent)
        if kind == "simple" and self.horizon > 1:
            warn("these are simple returns, and are added up as if they were logs", DataWarning)
            kind = "log"
        return replace(self, kind=kind, percent=percent)

    @property
    def conversion(self) -> tuple[float, float]:
        """The core's exposure and log unit."""
        unit = 100.0 if self.percent else 1.0
        if self.value is None:
            return -1.0 if self.short else 1.0, 0.0
        return (self.value, unit) if self.kind == "log" else (self.value / unit, 0.0)

    def tails(
        self,
        model: Equations,
        series: Floats,
        x: Floats,
        params: Floats,
        windows: Integers,
        seed: int,
        threads: int | None,
        *,
        replicates: bool = False,
        frequency: Frequency = UNDATED,
    ) -> Floats:
        """VaR, ES and the level they were taken at, for each row of parameters and of (begin, end
        of estimation, origin)."""
        filtered, p = self.method != "model", 1 - self.level
        extreme = self.method in ("evt", "calibrated")
        residuals, fewest = int((windows[:, 2] - windows[:, 0]).min()), _core.FEWEST_FOR_PARETO
        if self.method == "evt" and residuals < fewest:
            raise InputError(f"too few residuals: a Pareto tail needs {fewest}, not {residuals:,}")
        if filtered and not (extreme and residuals >= fewest):
            check_scenarios(residuals, self.level, "residuals")
        exposure, log_unit = self.conversion
        tails, ahead, states, worst_share, probabilities = _core.model_risk(
            model._native(x),
            series,
            params,
            windows,
            self.horizon,
            p,
            self.paths if self.horizon > 1 else 0,
            filtered,
            replicates,
            exposure,
            log_unit,
            seed,
            extreme,
            self.method == "calibrated",
            thread_count(threads),
        )
        if self.horizon > 1 and not replicates:
            self._warn_of_lone_paths(model, worst_share, frequency)
        if filtered or self.horizon > 1:
            return np.column_stack([tails, 1 - probabilities])
        law, mean = model._next_law(params, states, ahead[:, 1]), ahead[:, 0]
        if (side := np.sign(exposure)) < 0:  # a short position loses in the upper tail
            law = law.mirrored()
        if not log_unit:
            losses = -exposure * (mean + side * np.array([law.quantile(p), law.tail_mean(p)]))
            return np.column_stack([*losses, 1 - probabilities])
        growth = [
            np.exp(side * law.quantile(p) / log_unit),
            law.tail_mean_of_exp(p, side / log_unit),
        ]
        return np.column_stack(
            [*exposure * (1 - np.exp(mean / log_unit) * growth), 1 - probabilities]
        )

    def _warn_of_lone_paths(
        self, model: Equations, worst_share: Floats, frequency: Frequency
    ) -> None:
        """Of k paths in a tail of index 3, the worst has about 1.3 k^(-2/3) of the excess loss."""
        in_tail = self.paths * (1 - self.level)
        if ruled := int((worst_share > 2.5 * in_tail ** (-1 / 3)).sum()):
            span = frequency.lasting(self.horizon)
            when = f" on {ruled:,} of {frequency.count(len(worst_share))}" * (len(worst_share) > 1)
            warn(
                f"{model.name}: one simulated path rules the {span} ES{when}, which "
                f"may well be infinite under this model; rely on the VaR, or {REMEDY}",
                DataWarning,
            )


def _whole_sample(state: FitState[Equations], rows: int) -> Integers:
    return np.tile([0, state.estimated, state.nobs], (rows, 1))


def fit_risk(
    fit: Fitted, request: RiskRequest, x: FrameLike, seed: int | None, threads: int | None
) -> ModelRisk:
    state = fit.state
    state.require_returns()
    used = choose_seed(seed)
    future = state.future(x, request.horizon)
    caveat = checked_moments(fit, future)[2]
    rows = np.hstack([state.days.x, future])
    frequency = frequency_of(state.series.index)
    var, es, level = request.tails(
        fit.model,
        state.series.values,
        rows,
        state.params[None],
        _whole_sample(state, 1),
        used,
        threads,
        frequency=frequency,
    )[0]
    simulated = request.horizon > 1
    method = {
        "model": fit.model.description,
        "filtered": f"filtered historical simulation with {fit.model.name}",
        "evt": f"a Pareto tail on the residuals of {fit.model.name}",
        "calibrated": f"the residuals of {fit.model.name}, at a calibrated level of {level:.2%}",
    }[request.method]
    method += f", {request.paths:,} paths" * simulated
    if caveat := fit.status if state.status.is_degenerate else caveat:
        method += f"; {caveat}"
    return ModelRisk(
        float(var),
        float(es),
        request.level,
        request.horizon,
        method,
        used if simulated else None,
        request.paths * simulated,
        frequency=frequency,
    )


def risk_interval(
    fit: Fitted,
    request: RiskRequest,
    x: FrameLike,
    confidence: float,
    replications: int,
    seed: int | None,
    threads: int | None,
) -> pd.DataFrame:
    state = fit.state
    levels = (check_level(confidence),)
    if request.method == "calibrated":
        raise InputError('resampled residuals have no record of violations; use method="evt"')
    check_replications(replications, levels)
    ahead = state.future(x, request.horizon)
    next_x = None if x is None else ahead[: len(fit.model.regressor_names), :1].T
    drawn = draw_replicates(fit, 1, replications, x=next_x, seed=seed, threads=threads)
    rows, values = _whole_sample(state, replications), state.series.values
    tails = request.tails(
        fit.model,
        values,
        np.hstack([state.days.x, ahead]),
        drawn._params,
        rows,
        drawn.seed,
        threads,
        replicates=True,
    )
    point = fit_risk(fit, request, x, drawn.seed, threads)
    (lower,), (upper,) = central_intervals(tails[:, :2], levels)
    table = pd.DataFrame(
        {"estimate": [point.var, point.es], "lower": lower, "upper": upper}, ["var", "es"]
    )
    table.attrs = {"seed": drawn.seed, "failed": drawn.failed, "constrained": drawn.constrained}
    return table
