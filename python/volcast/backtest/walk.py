"""Re-estimating a model at every origin and forecasting from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcast import _core
from volcast.backtest.windows import Expanding, Weighted, Window
from volcast.common.arguments import check_cells, check_flag, check_horizon, check_integer
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import Report, progress_bar, thread_count
from volcast.common.result import Floats, steps
from volcast.data.inputs import FrameLike, Observations, SeriesLike, as_returns, show_label
from volcast.volatility.batch import BatchFit
from volcast.volatility.model import VolatilityModel
from volcast.volatility.status import Status, has_estimate, is_converged

EXPANDING = Expanding()


@dataclass(frozen=True, eq=False, repr=False)
class WalkForward(BatchFit):
    """A row for each origin, labelled by the last observation that its forecasts know.

    Between refits a row repeats the last estimate, with its log-likelihood and status.
    """

    window: Window
    _x: Floats
    _mean: Floats
    _variance: Floats
    _state: Floats

    def _by_step(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, index=self._rows, columns=steps(values.shape[1]))

    @property
    def mean(self) -> pd.DataFrame:
        return self._by_step(self._mean)

    @property
    def variance(self) -> pd.DataFrame:
        return self._by_step(self._variance)

    @property
    def cumulative_variance(self) -> pd.DataFrame:
        return self._by_step(self._variance.cumsum(axis=1))

    @property
    def targets(self) -> pd.DataFrame:
        """The label of the day that each forecast is for; missing beyond the end of the data."""
        later = pd.Series(self._dates[-len(self) :], index=self._rows)
        columns = steps(self._variance.shape[1])
        return pd.concat([later.shift(1 - step) for step in columns], axis=1, keys=columns)


def walk_forward(
    model: VolatilityModel,
    returns: SeriesLike,
    x: FrameLike = None,
    *,
    test_size: int = 500,
    window: Window = EXPANDING,
    horizon: int = 1,
    refit_every: int = 1,
    x_known_ahead: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> WalkForward:
    """Forecast each of the last `test_size` days, and beyond, from the day before it.

    Nothing after an origin touches its row. A window that cannot be fitted, such as one that is
    constant or holds a NaN, gets a status and NaN forecasts, and the rest go on.

    Args:
        window: which observations each estimate uses.
        horizon: how many steps to forecast from each origin.
        refit_every: re-estimate at every n-th origin, and in between only update the variance.
        x: the regressors. A day's row must have been known the day before.
        x_known_ahead: each row was known `horizon` days before, as a calendar is.
    """
    series = as_returns(returns, allow_gaps=True)
    check_test_size(series, test_size)
    rows = walk_regressors(model, x, series, returns, horizon, x_known_ahead)
    with progress_bar(progress, "Re-estimating", test_size) as report:
        walk = run_walk(
            model, series, rows, test_size, window, horizon, refit_every, threads, report
        )
    if problem := describe_failures(walk):
        warn(f"{model.name}: {problem}", ConvergenceWarning)
    return walk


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
    decay = model._decay(window.decay if isinstance(window, Weighted) else None)
    ends = np.arange(len(series) - test_size, len(series))
    begins = window.begins(series.values, ends, threads)
    if ends[0] - begins[0] < native.fewest_observations():
        raise InputError(
            f"too few observations: {model.name} needs {native.fewest_observations():,}, and with "
            f"a test_size of {test_size:,} its first window has {ends[0] - begins[0]:,}"
        )

    (params, loglik, statuses), *forecasts = _core.walk_forward(
        native, series.values, begins, int(ends[0]), horizon, refit_every, decay, threads, report
    )
    if not has_estimate(statuses).any():
        cause = Status(*statuses[0].tolist()).cause(native, series.index)
        raise InputError(f"cannot fit {model.name} to any window of {series.title}: {cause}")
    for moments in forecasts[: 2 if len(x) else 0]:  # x ends with the data
        moments[ends[:, None] + np.arange(horizon) >= len(series)] = np.nan
    origins = series.index[ends[0] - 1 : -1].set_names("origin")
    nobs = (ends - begins)[np.arange(test_size) // refit_every * refit_every]
    return WalkForward(
        model, origins, series.index, params, loglik, statuses, nobs, window, x, *forecasts
    )


def describe_failures(walk: WalkForward) -> str:
    """A sentence on the windows that did not converge; empty if all did."""
    bad = np.flatnonzero(~is_converged(walk._statuses))
    if len(bad) == 0:
        return ""
    first = f"{show_label(walk._rows[bad[0]])} ({walk.status.iloc[bad[0]]})"
    return f"{len(bad):,} of {len(walk):,} windows have no converged fit, the first at {first}"


def describe_problems(walks: dict[str, WalkForward]) -> list[str]:
    problems = {name: describe_failures(walk) for name, walk in walks.items()}
    return [f"{name}: {problem}" for name, problem in problems.items() if problem]
