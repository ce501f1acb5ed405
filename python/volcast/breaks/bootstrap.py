"""Critical values that allow for volatility clustering."""

import math

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.result import Floats
from volcast.data.inputs import Observations
from volcast.volatility.fit import Fit
from volcast.volatility.garch import GARCH
from volcast.volatility.status import Outcome, Status

_MODEL = GARCH(mean="zero")
_FEWEST = 100  # fewer returns say too little about their clustering
_SHORTEST = 8
_SMALLEST_SIGNIFICANCE = 0.001
_PATHS = 1000  # or more, if fewer than _TAIL would lie beyond the critical value
_TAIL = 50

# The weight of the fit without the likeliest break, by length. On short series it is so far from
# persistent enough that a half would double the false alarms.
_LENGTHS, _WEIGHTS = (1000, 2000), (0.0, 0.5)


def bootstrap_values(
    series: Observations,
    centre: float,
    robust: bool,
    significance: float,
    seed: int,
    threads: int | None,
) -> tuple[pd.Series, float]:
    """Critical values at the series' length and its halvings, and the first one's standard error.

    A GARCH fitted across a true break looks integrated, which hides the break. One fitted with the
    likeliest break taken out is not persistent enough if there was none. So each value is a
    weighted mean of those from the two fits.
    """
    if len(series) < _FEWEST:
        raise InputError(f"the bootstrap needs {_FEWEST} returns; {series.title} has {len(series)}")
    if not _SMALLEST_SIGNIFICANCE <= significance <= 0.5:
        raise InputError(
            f"the bootstrap needs a significance from {_SMALLEST_SIGNIFICANCE} to 0.5, "
            f"not {significance:g}"
        )
    z = _at_unit_variance(series.values - centre)
    fits, weights = [_fit(series, z)], [1.0]
    if weight := float(np.interp(len(z), _LENGTHS, _WEIGHTS)):
        fits.append(_fit(series, _without_likeliest_break(z)))
        weights = [1 - weight, weight]
    if unsure := [fit.status for fit in fits if not fit.converged]:
        warn(f"the bootstrap's {_MODEL.name} on {series.title}: {unsure[0]}", ConvergenceWarning)

    lengths = len(z) >> np.arange((len(z) // _SHORTEST).bit_length(), dtype=np.int64)
    paths = max(_PATHS, math.ceil(_TAIL / significance)) // len(fits)
    # The count beyond a quantile is binomial, so these are one standard error to each side.
    spread = math.sqrt(significance * (1 - significance) / paths)
    levels = 1 - significance + np.array([-spread, 0, spread])
    quantiles = []
    for i, fit in enumerate(fits):
        shocks = _at_unit_variance(fit.std_residuals.to_numpy()) ** 2
        omega, alpha, beta = fit.params
        own_seed, workers = seed ^ (i << 63), thread_count(threads)
        draws = _core.bootstrap_cusum(
            omega, alpha, beta, shocks, lengths, paths, robust, own_seed, workers
        )
        quantiles.append(np.quantile(draws, levels, axis=1, method="weibull"))
    low, values, high = np.average(quantiles, axis=0, weights=weights)
    error = (high[0] - low[0]) / 2 * math.hypot(*weights)
    return pd.Series(values, pd.Index(lengths, name="length"), name="critical_value"), float(error)


def _at_unit_variance(x: Floats) -> Floats:
    if not x.any():
        return x
    x = x / np.abs(x).max()
    return np.asarray(x / np.sqrt(np.mean(x**2)))


def _without_likeliest_break(z: Floats) -> Floats:
    position = np.abs(np.cumsum(z**2 - 1)[:-1]).argmax() + 1
    return np.concatenate([_at_unit_variance(side) for side in np.split(z, [position])])


def _fit(series: Observations, z: Floats) -> Fit:
    """Like `GARCH.fit`, but a fit whose paths would mean nothing is refused, not warned of."""
    native = _MODEL._native()
    params, loglik, rows = _core.fit(native, z, 1.0, [], True, True)
    status = Status(*rows[0].tolist())
    if status.outcome < Outcome.LIKELIHOOD_NOT_FINITE:
        scaled = Observations(z, series.index, series.name)
        x = _MODEL._regressors(None, series.index)
        fit = Fit.of(_MODEL, scaled, x, params[0], float(loglik[0]), status, 1.0)
        status = fit.state.status
        if not status.is_degenerate:
            return fit
    cause = status.describe(native, series.index).partition("; active bounds")[0]
    raise InputError(f"the bootstrap cannot use the {_MODEL.name} of {series.title} ({cause})")
