"""Re-estimating a model at every origin and forecasting from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcast import _core
from volcast.backtest.defaults import choose_test_size
from volcast.backtest.windows import Expanding, Window, decay_of
from volcast.common.arguments import check_cells, check_flag, check_horizon, check_integer
from volcast.common.errors import ConvergenceWarning, DegenerateWarning, InputError, warn
from volcast.common.execution import Report, progress_bar, thread_count
from volcast.common.result import Floats, Integers, steps
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations, SeriesLike, show_label
from volcast.data.measure import observed
from volcast.volatility.batch import BatchFit, BatchState
from volcast.volatility.explosion import Explosion, Yardstick, find_explosions
from volcast.volatility.model import VolatilityModel
from volcast.volatility.status import Status, has_estimate, is_converged, is_degenerate

EXPANDING = Expanding()
_FLOORED = "plus the variance regressors' terms is negative, so it is taken as zero"


@dataclass(frozen=True, eq=False, repr=False)
class WalkState(BatchState):
    """A batch's arrays, with what was forecast from each origin."""

    x: Floats  # the regressors and any measure, over all the data
    mean: Floats
    variance: Floats
    recursion: Floats  # what the core needs to go on from the origin
    explosions: Integers
    floored: NDArray[np.bool_]  # x took the variance equation's intercept below zero
    outcomes: Floats  # the return after each origin

    @property
    def doubtful(self) -> NDArray[np.bool_]:
        return (self.explosions > 0) | self.floored


@dataclass(frozen=True, eq=False, repr=False)
class WalkForward(BatchFit[VolatilityModel]):
    """A row for each origin, labelled by the last observation that its forecasts know.

    Between refits a row repeats the last estimate, with its log-likelihood and status.

    Attributes:
        window: which observations each estimate used.
    """

    state: WalkState
    window: Window

    @property
    def status(self) -> pd.Series:
        """How each row's search ended, and any doubt about it."""
        words = np.array([f"; {kind.words}" if kind else "" for kind in Explosion], dtype=object)
        floored = np.where(self.state.floored, f"; {self.model._intercept} {_FLOORED}", "").astype(
            object
        )
        status: pd.Series = super().status + (words[self.state.explosions] + floored)
        return status

    def _by_step(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.state.labels, columns=steps(values.shape[1]))

    @property
    def mean(self) -> pd.DataFrame:
        """The forecast mean: origins by steps."""
        return self._by_step(self.state.mean)

    @property
    def variance(self) -> pd.DataFrame:
        """The forecast variance: origins by steps."""
        return self._by_step(self.state.variance)

    @property
    def cumulative_variance(self) -> pd.DataFrame:
        """The running total of `variance` over the steps."""
        return self._by_step(self.state.variance.cumsum(axis=1))

    @property
    def probabilities(self) -> pd.Series:
        """The place of each next return in its forecast distribution, for `berkowitz`."""
        state = self.state
        if not self.model._has_returns:
            raise InputError("a forecast of a measure alone has no distribution")
        law = self.model._next_law(state.params, state.recursion, state.variance[:, 0])
        return pd.Series(
            law.cdf(state.outcomes - state.mean[:, 0]), state.labels, name="probability"
        )

    @property
    def targets(self) -> pd.DataFrame:
        """The label of the day that each forecast is for; missing beyond the end of the data."""
        later = pd.Series(self.state.dates[-len(self) :], index=self.state.labels)
        columns = steps(self.state.variance.shape[1])
        return pd.concat([later.shift(1 - step) for step in columns], axis=1, keys=columns)


def walk_forward(
    model: VolatilityModel,
    returns: SeriesLike = None,
    x: FrameLike = None,
    *,
    realized: FrameLike = None,
    test_size: int | None = None,
    window: Window = EXPANDING,
    horizon: int = 1,
    refit_every: int = 1,
    x_known_ahead: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> WalkForward:
    """Forecast each of the last `test_size` periods, and beyond, from the one before it.

    Nothing after an origin touches its row. A window that cannot be fitted, such as one that is
    constant or holds a NaN, gets a status and NaN forecasts, and the rest go on.

    Args:
        model: the volatility model to re-estimate.
        returns: a Series, array or list of returns, oldest first.
        x: the regressors. A day's row must have been known the day before.
        realized: a measure of each day's variance, as in `fit`.
        test_size: by default 500 days, or what suits the frequency of the dates.
        window: which observations each estimate uses.
        horizon: how many steps to forecast from each origin.
        refit_every: re-estimate at every n-th origin, and in between only update the variance.
        x_known_ahead: each row was known `horizon` days before, as a calendar is.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `WalkForward`.

    Raises:
        InputError: if the first window is too short for the model, or no window can be fitted.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
        >>> vc.walk_forward(vc.GARCH(), r, test_size=100, horizon=5).variance.shape
        (100, 5)
    """
    series, measure = observed(returns, realized, allow_gaps=True)
    test_size = settle_test_size(series, test_size, frequency_of(series.index))
    rows = walk_regressors(model, x, series, returns, horizon, x_known_ahead)
    model, rows = model._joined(rows, measure, returns is not None)
    with progress_bar(progress, "Re-estimating", test_size) as report:
        walk = run_walk(
            model, series, rows, test_size, window, horizon, refit_every, threads, report
        )
    warn_of_problems({model.name: walk})
    return walk


def settle_test_size(series: Observations, given: int | None, frequency: Frequency) -> int:
    test_size = choose_test_size(given, frequency, len(series))
    check_test_size(series, test_size)
    return test_size


def check_test_size(series: Observations, test_size: int) -> None:
    if check_integer("test_size", test_size) >= len(series):
        raise InputError(
            f"too few observations: {series.title} has {len(series):,}, and a test_size of "
            f"{test_size:,} leaves none to estimate on"
        )


def check_forecaster(model: object, window: object = EXPANDING) -> None:
    if not isinstance(model, VolatilityModel):
        raise InputError(f"expected a volatility model such as GARCH(), not {model!r}")
    if not isinstance(window, Window):
        raise InputError(f"expected a window such as Rolling(500), not {window!r}")


def walk_regressors(
    model: VolatilityModel,
    x: FrameLike,
    series: Observations,
    returns: SeriesLike,
    horizon: int,
    known_ahead: bool,
) -> Floats:
    check_forecaster(model)
    if check_flag("x_known_ahead", known_ahead) and x is None:
        raise InputError("x_known_ahead has no effect without x")
    rows = model._sample_regressors(x, series.index, returns)
    if len(rows) and check_horizon(horizon) > 1 and not known_ahead:
        raise InputError(
            f"a forecast of {horizon} steps uses x from after its origin; if x was known by then, "
            "pass x_known_ahead=True"
        )
    return rows


def run_walk(
    model: VolatilityModel,
    series: Observations,
    x: Floats,
    test_size: int,
    window: Window,
    horizon: int,
    refit_every: int,
    threads: int | None,
    report: Report | None,
) -> WalkForward:
    check_forecaster(model, window)
    check_cells("the forecasts", test_size * check_horizon(horizon))
    refit_every = min(check_integer("refit_every", refit_every), test_size)
    threads = thread_count(threads)
    native = model._native(x)
    decay = model._decay(decay_of(window))
    ends = np.arange(len(series) - test_size, len(series))
    begins = window.begins(series.values, ends, threads)
    if ends[0] - begins[0] < native.fewest_observations():
        raise InputError(
            f"too few observations: {model.name} needs {native.fewest_observations():,}, and with "
            f"a test_size of {test_size:,} its first window has {ends[0] - begins[0]:,}"
        )

    expanding = isinstance(window, Expanding) and not begins.any()
    plan = begins, int(ends[0]), horizon, refit_every, decay, expanding
    (params, loglik, statuses), *forecasts, gains = _core.walk_forward(
        native, series.values, *plan, threads, report
    )
    if not has_estimate(statuses).any():
        cause = Status(*statuses[0].tolist()).cause(native, series.index)
        raise InputError(f"cannot fit {model.name} to any window of {series.title}: {cause}")
    for moments in forecasts[: 2 if model.regressor_names else 0]:  # x ends with the data
        moments[ends[:, None] + np.arange(horizon) >= len(series)] = np.nan
    origins = series.index[ends[0] - 1 : -1].set_names("origin")
    nobs = (ends - begins)[np.arange(test_size) // refit_every * refit_every]
    seen, driven = Yardstick.up_to(series.values, ends), model._variance_is_driven
    explosions = find_explosions(forecasts[1], gains, seen, driven=driven)
    floored = np.zeros(test_size, bool)
    for step in range(horizon if driven else 0):
        days = np.minimum(ends + step, len(series) - 1)
        if (intercepts := model._intercepts(params, x[:, days])) is not None:
            floored |= intercepts < 0
    estimates = origins, series.index, params, loglik, statuses, nobs
    mean, variance, recursion = forecasts
    state = WalkState(
        *estimates, x, mean, variance, recursion, explosions, floored, series.values[ends]
    )
    return WalkForward(model, state, window)


def describe_problems(walks: dict[str, WalkForward]) -> list[str]:
    """A sentence on each kind of flawed window in each walk."""
    sentences = []
    for name, walk in walks.items():
        degenerate = is_degenerate(walk.state.statuses)
        for what, flawed in (
            ("no converged fit", ~(is_converged(walk.state.statuses) | degenerate)),
            ("a degenerate fit", degenerate),
            ("a doubtful forecast", walk.state.doubtful),
        ):
            if len(bad := np.flatnonzero(flawed)):
                count = f"{len(bad):,} of {len(walk):,} windows"
                first = f"{show_label(walk.state.labels[bad[0]])} ({walk.status.iloc[bad[0]]})"
                sentences.append(f"{name}: {count} have {what}, the first at {first}")
    return sentences


def warn_of_problems(walks: dict[str, WalkForward]) -> None:
    if sentences := describe_problems(walks):
        of_data = any(
            (is_degenerate(w.state.statuses) | w.state.doubtful).any() for w in walks.values()
        )
        warn("; ".join(sentences), DegenerateWarning if of_data else ConvergenceWarning)
