"""Bootstrap prediction intervals (Pascual, Romo and Ruiz 2006; Iqbal and Chand)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    MOST_REPLICATIONS,
    check_cells,
    check_choice,
    check_flag,
    check_horizon,
    check_integer,
    check_levels,
    choose_seed,
    listing,
)
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import Report, thread_count
from volcast.common.quantiles import central_intervals
from volcast.common.result import Floats, Integers, Result, steps
from volcast.common.summary import Grid, Summary, number, percent
from volcast.data.inputs import FrameLike, show_label
from volcast.volatility.status import describe_rows, has_estimate, is_constrained, is_converged

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from volcast.volatility.fit import Fit

Method = Literal["percentile", "heavy_tails"]


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Result):
    """Bootstrap futures, a row for each replicate, with the estimates behind them.

    No replicate is dropped. One that did not converge keeps its best point, and one with no
    estimate at all keeps the fit's; both count as `failed`.
    """

    fit: "Fit"
    returns: Floats
    variance: Floats
    seed: int
    refit: bool
    method: str
    _params: Floats
    _statuses: Integers
    _x: FrameLike

    @property
    def _forecast(self) -> pd.DataFrame:
        return self.fit.forecast(self.returns.shape[1], self._x)

    @property
    def replications(self) -> int:
        return len(self._params)

    @property
    def params(self) -> pd.DataFrame:
        table = pd.DataFrame(self._params, columns=self.fit.model.param_names)
        return table.rename_axis("replicate")

    @property
    def status(self) -> pd.Series:
        native, positions = self.fit.model._native(), pd.RangeIndex(self.fit.nobs)
        words = describe_rows(self._statuses, native, positions) if self.refit else "not refitted"
        return pd.Series(words, index=self.params.index, name="status")

    @property
    def failed(self) -> int:
        return int((~is_converged(self._statuses)).sum())

    @property
    def constrained(self) -> int:
        """How many estimates have an active bound."""
        return int(is_constrained(self._statuses).sum())

    def _description(self) -> str:
        if not self.refit:
            return f"{self.replications:,} replicates at fixed parameters, seed {self.seed}"
        return (
            f"{self.replications:,} re-estimated replicates ({self.method}), seed {self.seed}; "
            f"{self.constrained:,} on a bound, {self.failed:,} failed"
        )


@dataclass(frozen=True, eq=False, repr=False)
class PredictionIntervals(Replicates):
    """Tables have a row for each step, or for each (level, step) if several levels were asked."""

    levels: tuple[float, ...]
    _by_level: bool

    def __repr__(self) -> str:
        return str(self.summary())

    def _limits(self, **draws: Floats) -> pd.DataFrame:
        columns: dict[str, Floats] = {}
        for name, values in draws.items():
            lower, upper = central_intervals(values, self.levels)
            columns |= {f"{name}_lower": lower.ravel(), f"{name}_upper": upper.ravel()}
        index: pd.Index = steps(self.returns.shape[1])
        if self._by_level:
            index = pd.MultiIndex.from_product([self.levels, index], names=["level", "step"])
        table = pd.DataFrame(columns, index=index)
        table.attrs["origin"] = self.fit.origin
        return table

    @property
    def table(self) -> pd.DataFrame:
        """Limits for each step's return and variance."""
        return self._limits(**{"return": self.returns, "variance": self.variance})

    @property
    def cumulative(self) -> pd.DataFrame:
        """Limits for the sum of the returns up to each step."""
        return self._limits(cumulative=self.returns.cumsum(axis=1))

    def summary(self) -> Summary:
        forecast = self._forecast["variance"]
        limits = self.table.join(self.cumulative).to_numpy()
        header = ["step", "return from", "to", "variance", "from", "to", "cumulative from", "to"]
        grids = []
        for level, rows in zip(self.levels, np.split(limits, len(self.levels)), strict=True):
            cells = np.insert(rows, 2, forecast, axis=1)
            body = [[str(step), *map(number, row)] for step, row in enumerate(cells, 1)]
            grids.append(Grid(f"{percent(level)} prediction intervals", header, body))
        facts = {"Origin": show_label(self.fit.origin), "Bootstrap": self._description()}
        return Summary(self.fit.model.description, facts, *grids)

    def plot(self, ax: Any = None, *, history: int = 100) -> "Figure":
        """Fan charts of returns and of volatility after the last `history` observations."""
        from volcast.volatility.plots import fan_chart

        return fan_chart(self, check_integer("history", history), ax)


def check_replications(replications: int, levels: tuple[float, ...]) -> None:
    """Each tail must hold a replicate: (B + 1) (1 - level) / 2 >= 1."""
    needed = math.ceil(round(2 / (1 - max(levels)), 7)) - 1
    if check_integer("replications", replications, 1, MOST_REPLICATIONS) < needed:
        raise InputError(
            f"a {percent(max(levels))} interval needs at least {needed:,} replications, "
            f"not {replications:,}"
        )


def standardize(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std())


def innovation_pool(fit: "Fit") -> Floats:
    """The fit's innovations, centred and scaled to unit variance."""
    with np.errstate(all="ignore"):
        pool = standardize(fit.model._innovations(fit))
    if not np.isfinite(pool).all():
        raise InputError(f"the standardised residuals are not finite ({fit.status})")
    return pool


def heavy_tailed_pool(innovations: Floats) -> Floats:
    """Evenly spaced quantiles of the Student t that fits the innovations best."""
    from scipy.special import stdtrit

    iid_t = _core.garch(_core.Specification(mean="zero", dist="t"), 0, 0, False, False)
    nu = _core.fit(iid_t, innovations, 1.0, [], True, False)[0][0, -1]
    half = stdtrit(max(nu, 2.5), (np.arange(8192) + 0.5) / 16384)
    return standardize(np.concatenate([half, -half]))


def draw_replicates(
    fit: "Fit",
    horizon: int,
    replications: int,
    *,
    x: FrameLike = None,
    seed: int | None,
    refit: bool = True,
    method: Method = "percentile",
    multistart: bool = False,
    threads: int | None = None,
    report: Report | None = None,
) -> Replicates:
    check_choice("method", method, ("percentile", "heavy_tails"))
    check_cells("the replicates", check_horizon(horizon) * replications)
    refit = check_flag("refit", refit) and fit._free > 0
    chosen = {"method": method != "percentile", "multistart": check_flag("multistart", multistart)}
    if not refit and (idle := [name for name, given in chosen.items() if given]):
        raise InputError(f"nothing is re-estimated, so {listing(idle)} would have no effect")
    seed = choose_seed(seed)
    ahead = fit._future(x, horizon)
    fit._checked_ahead(ahead)
    future = innovation_pool(fit)
    past = heavy_tailed_pool(future) if method == "heavy_tails" else future
    (params, _, statuses), *paths = _core.prediction_bootstrap(
        fit._native(ahead),
        fit._series.values,
        fit._params,
        past,
        future,
        replications,
        horizon,
        refit,
        multistart,
        fit._decay,
        seed,
        fit._estimated,
        thread_count(threads),
        report,
    )
    if lost := int((~has_estimate(statuses)).sum()):
        warn(
            f"{lost:,} replicates could not be fitted and keep the original estimates",
            ConvergenceWarning,
        )
    return Replicates(
        fit,
        paths[0],
        paths[1],
        seed,
        refit,
        method,
        params,
        statuses,
        None if x is None else ahead.T,
    )


def prediction_intervals(
    fit: "Fit", horizon: int, level: float | Iterable[float], replications: int, **options: Any
) -> PredictionIntervals:
    levels = check_levels(level)
    check_replications(replications, levels)
    replicates = draw_replicates(fit, horizon, replications, **options)
    return PredictionIntervals(
        **vars(replicates), levels=levels, _by_level=isinstance(level, Iterable)
    )
