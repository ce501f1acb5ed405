"""The covariance of returns summed over several steps."""

from collections.abc import Sequence

import numpy as np

from volcast.common.filters import impulse_response
from volcast.common.result import Floats
from volcast.volatility.fit import Fit
from volcast.volatility.response import lag_coefficients


def total_covariance(covariance: Floats, margins: Sequence[Fit]) -> Floats:
    """From the residuals' covariance at each step, that of the total return up to each step.

    Under an ARMA mean, asset i's residual at step s adds P_i(h - s) to its total up to step h,
    where P_i is the running sum of its psi weights. So entry (i, j) is
    sum_s P_i(h - s) P_j(h - s) covariance[s, i, j].
    """
    if not any(len(lag_coefficients(margins[0], kind)) for kind in ("ar", "ma")):
        return covariance.cumsum(axis=0)
    from scipy.signal import fftconvolve

    horizon = len(covariance)
    sums = np.column_stack([_psi(margin, horizon).cumsum() for margin in margins])
    weights = sums[:, :, None] * sums[:, None, :]
    return np.asarray(fftconvolve(weights, covariance, axes=0)[:horizon])


def _psi(margin: Fit, horizon: int) -> Floats:
    ar, ma = lag_coefficients(margin, "ar"), lag_coefficients(margin, "ma")
    return impulse_response(horizon, np.append(1.0, ma), np.append(1.0, -ar))
