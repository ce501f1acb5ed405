"""Berkowitz's (2001) test of density forecasts."""

import math

import numpy as np

from volcast.common.arguments import check_fraction
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_series, place
from volcast.diagnostics.hypothesis import TestResult


def berkowitz(probabilities: SeriesLike, *, tail: float | None = None) -> TestResult:
    """Are forecasts of the whole distribution right? Their normal scores are then independent
    N(0, 1), which a likelihood ratio tests against an AR(1) with any mean and variance.

    Args:
        probabilities: each outcome's place in its one-step forecast, such as
            `WalkForward.probabilities`. In sample the test rejects too seldom.
        tail: look only below this probability, such as 0.05, at the mean and the variance.

    Returns:
        The statistic, its degrees of freedom and its p-value.

    Raises:
        InputError: if a value is not a probability, or there are fewer than 20.
    """
    from scipy.special import ndtri

    series = as_series(probabilities)
    if len(outside := np.flatnonzero((series.values < 0) | (series.values > 1))):
        raise InputError(f"the value at {place(series.index, outside[0])} is not a probability")
    if len(series) < 20 or np.ptp(series.values) == 0:
        raise InputError("Berkowitz's test needs 20 probabilities or more, and not all equal")
    z = ndtri(np.clip(series.values, 1e-300, 1 - 2**-53))
    if tail is None:
        design = np.column_stack([np.ones(len(z) - 1), z[:-1]])
        errors = z[1:] - design @ np.linalg.lstsq(design, z[1:], rcond=None)[0]
        ratio = float(z[1:] @ z[1:]) - len(errors) * (1 + math.log(max(np.mean(errors**2), 1e-300)))
        return TestResult.chi_squared("Berkowitz", ratio, 3)
    ratio = _censored_ratio(z, float(ndtri(check_fraction("tail", tail))))
    return TestResult.chi_squared(f"Berkowitz, lowest {100 * tail:g}%", ratio, 2)


def _censored_ratio(z: Floats, cut: float) -> float:
    """The likelihood is concave in the mean over the deviation and in one over the deviation."""
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    below = z[z < cut]

    def deviance(point: Floats) -> float:
        location, precision = point
        seen = np.sum((precision * below - location) ** 2) - 2 * len(below) * math.log(precision)
        return float(seen - 2 * (len(z) - len(below)) * log_ndtr(location - precision * cut))

    null = np.array([0.0, 1.0])
    best = minimize(deviance, null, method="L-BFGS-B", bounds=[(None, None), (1e-6, 1e3)])
    return deviance(null) - float(best.fun)
