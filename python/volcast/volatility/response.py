"""How a fit's variance and returns respond to shocks."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.filters import impulse_response
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_series

if TYPE_CHECKING:
    from volcast.volatility.fit import Fit


def lag_coefficients(fit: "Fit", kind: str) -> Floats:
    return fit._params[
        np.flatnonzero([name.startswith(f"{kind}[") for name in fit.model.param_names])
    ]


def news_impact(fit: "Fit", shocks: SeriesLike) -> pd.Series:
    """Engle and Ng (1993). A model with no long-run variance starts from its mean variance."""
    native, params = fit.model._variance_equation(fit._params, fit._x)
    if not math.isfinite(level := native.long_run_variance(params)):
        level = float(fit._variance.mean())
    if shocks is None:
        shocks = math.sqrt(level) * np.linspace(-5, 5, 101)
    grid = as_series(np.atleast_1d(shocks)).values
    state = _core.initial_state(native, params, level)
    variances = [_core.resume(native, np.array([z, 0.0]), params, state)[1][1] for z in grid]
    return pd.Series(variances, pd.Index(grid, name="shock"), name="variance")


def return_variances(fit: "Fit", variance: Floats) -> dict[str, Floats]:
    """Under an ARMA mean a return is sum_k psi_k z_{t-k}, so earlier steps add to its variance."""
    ar, ma = lag_coefficients(fit, "ar"), lag_coefficients(fit, "ma")
    if len(ar) + len(ma) == 0:
        return {}
    from scipy.signal import convolve

    psi = impulse_response(len(variance), np.append(1.0, ma), np.append(1.0, -ar))
    responses = {"return_variance": psi, "cumulative_return_variance": psi.cumsum()}
    return {name: convolve(r**2, variance)[: len(variance)] for name, r in responses.items()}
