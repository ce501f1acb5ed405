"""Bootstrap prediction intervals (Pascual, Romo and Ruiz 2006; Iqbal and Chand)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal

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
from volcast.common.generics import TypeVar
from volcast.common.quantiles import central_intervals, central_ranks
from volcast.common.result import Floats, Integers, Result, steps
from volcast.common.summary import Grid, Summary, number, percent, rough
from volcast.data.inputs import FrameLike, show_label
from volcast.volatility.forecast import checked_moments, forecast_table
from volcast.volatility.state import Fitted
from volcast.volatility.status import describe_rows, has_estimate, is_constrained, is_converged

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Method = Literal["percentile", "heavy_tails"]
AnyFit = TypeVar("AnyFit", bound=Fitted, default=Any)

# In all, by default. A fit with a shape has wilder residuals, and its refits hide the extra time.
_FUTURES, _SHAPED_FUTURES = 56_000, 80_000
_MOST_STEPS = 2**24  # of all those futures together


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Result, Generic[AnyFit]):
    """One bootstrap future of each replicate, a row each, with the estimates behind them.

    No replicate is dropped. One that did not converge keeps its best point, and one with no
    estimate at all keeps the fit's; both count as `failed`.
    """

    fit: AnyFit
    returns: Floats
    variance: Floats
    seed: int
    refit: bool
    method: str
    _params: Floats
    _statuses: Integers
    _x: FrameLike
    futures: int
    _bounds: Floats  # by quantity, lower or upper, level and step

    @property
    def forecast(self) -> pd.DataFrame:
        """The fit's own forecast for the same steps."""
        return forecast_table(self.fit, self.fit.state.future(self._x, self.returns.shape[1]))

    @property
    def replications(self) -> int:
        """How many replicates were drawn."""
        return len(self._params)

    @property
    def params(self) -> pd.DataFrame:
        """Each replicate's estimates."""
        table = pd.DataFrame(self._params, columns=self.fit.model.param_names)
        return table.rename_axis("replicate")

    @property
    def status(self) -> pd.Series:
        """How each replicate's search ended."""
        native, positions = self.fit.model._native(), pd.RangeIndex(self.fit.state.nobs)
        words = describe_rows(self._statuses, native, positions) if self.refit else "not refitted"
        return pd.Series(words, index=self.params.index, name="status")

    @property
    def failed(self) -> int:
        """How many replicates could not be fitted."""
        return int((~is_converged(self._statuses)).sum())

    @property
    def constrained(self) -> int:
        """How many estimates have an active bound."""
        return int(is_constrained(self._statuses).sum())

    def _description(self) -> str:
        each = f", {self.futures:,} futures each" * (self.futures > 1)
        if not self.refit:
            return f"{self.replications:,} replicates at fixed parameters{each}, seed {self.seed}"
        method = self.method if self.fit.model._native().simulates_its_data() else "reweighted"
        return (
            f"{self.replications:,} re-estimated replicates ({method}){each}, "
            f"seed {self.seed}; {self.constrained:,} on a bound, {self.failed:,} failed"
        )


@dataclass(frozen=True, eq=False, repr=False)
class PredictionIntervals(Replicates[AnyFit]):
    """Bootstrap limits for future returns and variances.

    Tables have a row for each step, or for each (level, step) if several levels were asked.

    Attributes:
        fit: the fit that was bootstrapped.
        returns: the simulated returns.
        variance: their conditional variances.
        seed: the seed that repeats the random draws.
        refit: whether each replicate was re-estimated.
        method: how it was computed.
        futures: how many futures each replicate has.
        levels: the intervals' levels.
    """

    levels: tuple[float, ...]
    _by_level: bool

    def __repr__(self) -> str:
        return str(self.summary())

    def _limits(self, *names: str) -> pd.DataFrame:
        columns: dict[str, Floats] = {}
        for name in names:
            lower, upper = self._bounds[("return", "variance", "cumulative").index(name)]
            columns |= {f"{name}_lower": lower.ravel(), f"{name}_upper": upper.ravel()}
        index: pd.Index = steps(self.returns.shape[1])
        if self._by_level:
            index = pd.MultiIndex.from_product([self.levels, index], names=["level", "step"])
        table = pd.DataFrame(columns, index=index)
        table.attrs["origin"] = self.fit.state.origin
        return table

    @property
    def table(self) -> pd.DataFrame:
        """Limits for each step's return and variance."""
        return self._limits("return", "variance")

    @property
    def cumulative(self) -> pd.DataFrame:
        """Limits for the sum of the returns up to each step."""
        return self._limits("cumulative")

    def summary(self) -> Summary:
        """The limits at each step and level.

        Returns:
            Text that a notebook shows as tables.
        """
        forecast = self.forecast["variance"]
        limits = self.table.join(self.cumulative).to_numpy()
        header = ["step", "return from", "to", "variance", "from", "to", "cumulative from", "to"]
        grids = []
        for level, rows in zip(self.levels, np.split(limits, len(self.levels)), strict=True):
            body = []
            for step, (centre, pairs) in enumerate(
                zip(forecast, rows.reshape(-1, 3, 2), strict=True), 1
            ):
                daily, variance, total = (_held_digits(*pair) for pair in pairs)
                body.append([str(step), *daily, number(centre), *variance, *total])
            grids.append(Grid(f"{percent(level)} prediction intervals", header, body))
        facts = {"Origin": show_label(self.fit.state.origin), "Bootstrap": self._description()}
        return Summary(self.fit.model.description, facts, *grids)

    def plot(self, ax: Any = None, *, history: int = 100) -> "Figure":
        """Fan charts of returns and of volatility after the last `history` observations.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.
            history: how many past observations to show.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.volatility.plots import fan_chart

        return fan_chart(self, check_integer("history", history), ax)


def _held_digits(lower: float, upper: float) -> list[str]:
    """Another seed moves a limit by a percent or two of the interval's length."""
    return [rough(limit, 0.02 * (upper - lower)) for limit in (lower, upper)]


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


def innovation_pool(fit: Fitted) -> Floats:
    """The fit's innovations, centred and scaled to unit variance."""
    with np.errstate(all="ignore"):
        pool = standardize(fit.model._innovations(fit.state.params, fit.state.days))
    if not np.isfinite(pool).all():
        raise InputError(f"the standardised residuals are not finite ({fit.status})")
    return pool


def heavy_tailed_pool(innovations: Floats) -> Floats:
    """Evenly spaced quantiles of the Student t that fits the innovations best."""
    from scipy.special import stdtrit

    iid_t = _core.make_model("garch", _core.Specification(mean="zero", dist="t"), p=0, q=0)
    nu = _core.fit(iid_t, innovations, 1.0, [], True, False)[0][0, -1]
    half = stdtrit(max(nu, 2.5), (np.arange(8192) + 0.5) / 16384)
    return standardize(np.concatenate([half, -half]))


def draw_replicates(
    fit: AnyFit,
    horizon: int,
    replications: int,
    *,
    x: FrameLike = None,
    seed: int | None,
    refit: bool = True,
    method: Method = "percentile",
    multistart: bool = False,
    levels: tuple[float, ...] = (),
    futures: int | None = 1,
    threads: int | None = None,
    report: Report | None = None,
) -> Replicates[AnyFit]:
    state = fit.state
    state.require_returns()
    check_choice("method", method, ("percentile", "heavy_tails"))
    if method == "heavy_tails" and not fit.model._native().simulates_its_data():
        raise InputError(
            f"{fit.model.name} reweights its days, so heavy_tails would have no effect"
        )
    cells = check_horizon(horizon) * replications
    if futures is None:
        total = _SHAPED_FUTURES if "nu" in fit.model.param_names else _FUTURES
        futures = max(min(total // replications, _MOST_STEPS // cells), 1)
    futures = check_integer("futures", futures)
    check_cells("the replicates", cells * futures)
    ranks, which = np.unique(central_ranks(replications * futures, levels), return_inverse=True)
    refit = check_flag("refit", refit) and state.free > 0
    chosen = {"method": method != "percentile", "multistart": check_flag("multistart", multistart)}
    if not refit and (idle := [name for name, given in chosen.items() if given]):
        raise InputError(f"nothing is re-estimated, so {listing(idle)} would have no effect")
    seed = choose_seed(seed)
    ahead = state.future(x, horizon)
    checked_moments(fit, ahead)
    future = innovation_pool(fit)
    past = heavy_tailed_pool(future) if method == "heavy_tails" else future
    (params, _, statuses), *paths, limits = _core.prediction_bootstrap(
        state.native(ahead),
        state.series.values,
        state.params,
        past,
        future,
        replications,
        horizon,
        refit,
        multistart,
        state.decay,
        seed,
        state.estimated,
        futures,
        ranks,
        thread_count(threads),
        report,
    )
    if lost := int((~has_estimate(statuses)).sum()):
        warn(
            f"{lost:,} replicates could not be fitted and keep the original estimates",
            ConvergenceWarning,
        )
    if futures > 1:
        bounds = limits[:, which.ravel()].reshape(3, horizon, 2, -1).transpose(0, 2, 3, 1)
    else:
        draws = *paths, paths[0].cumsum(axis=1)
        bounds = np.array([central_intervals(values, levels) for values in draws])
    return Replicates(
        fit,
        paths[0],
        paths[1],
        seed,
        refit,
        method,
        params,
        statuses,
        None if x is None else ahead[: len(fit.model.regressor_names)].T,
        futures,
        bounds,
    )


def prediction_intervals(
    fit: AnyFit, horizon: int, level: float | Iterable[float], replications: int, **options: Any
) -> PredictionIntervals[AnyFit]:
    levels = check_levels(level)
    check_replications(replications, levels)
    replicates = draw_replicates(fit, horizon, replications, levels=levels, **options)
    return PredictionIntervals(
        **vars(replicates), levels=levels, _by_level=isinstance(level, Iterable)
    )
