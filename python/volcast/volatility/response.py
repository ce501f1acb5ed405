"""How a fit's variance and returns respond to shocks."""

import math
import re

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.errors import InputError
from volcast.common.filters import impulse_response
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_series
from volcast.volatility.state import Fitted

_CAP = re.compile(r"persistence.*|(.* \+ )?beta(\[1\])? < 1")


def artefacts(fit: Fitted) -> dict[str, str]:
    """The figures that only say where a bound of the search lies, each with that bound."""
    bounds = fit.state.status.bounds(fit.model._native())
    floor = f"{fit.model._intercept} > 0"
    floored = floor in bounds and not fit.model._variance_is_driven
    found = {"long_run_variance": floor} if floored else {}
    for bound in filter(_CAP.fullmatch, bounds):
        # One regime at its cap sets the limit of the whole only if the chain stays in it.
        if "regime" not in bound or fit.state.persistence > 0.9999:
            found = {"long_run_variance": bound, "half_life": bound}
    if getattr(fit.model, "variance_targeting", False):
        found.pop("long_run_variance", None)
    return found


def _is_missing(fit: Fitted, figure: str) -> bool:
    """A cap well below one is the caller's own restriction, and what follows from it is only
    flagged. Near one, the figures scale with the distance from it."""
    bound = artefacts(fit).get(figure)
    return bound is not None and not ("max_persistence" in bound and fit.state.persistence < 0.995)


def half_life(fit: Fitted) -> float:
    if _is_missing(fit, "half_life"):
        return math.nan
    if (rate := fit.model._native().decay_rate(fit.state.params)) >= 1 - 1e-12:
        return math.inf
    return 0.0 if rate <= 0 else math.log(0.5) / math.log(rate)


def long_run_variance(fit: Fitted) -> float:
    if _is_missing(fit, "long_run_variance"):
        return math.nan
    equation = fit.model._variance_equation(fit.state.params, fit.state.days.x)
    return _core.Model.long_run_variance(*equation)


def lag_coefficients(fit: Fitted, kind: str) -> Floats:
    lags = [name.startswith(f"{kind}[") for name in fit.model.param_names]
    return fit.state.params[np.flatnonzero(lags)]


def news_impact(fit: Fitted, shocks: SeriesLike) -> pd.Series:
    """Engle and Ng (1993). A model with no long-run variance starts from its mean variance."""
    if not fit.model._native().simulates_its_data():
        raise InputError(
            f"{fit.model.name} has no news impact curve: it is not moved by one residual"
        )
    native, params = fit.model._variance_equation(fit.state.params, fit.state.days.x)
    if not math.isfinite(level := long_run_variance(fit)):
        level = float(fit.state.days.variance.mean())
    if shocks is None:
        shocks = math.sqrt(level) * np.linspace(-5, 5, 101)
    grid = as_series(np.atleast_1d(shocks)).values
    state = _core.initial_state(native, params, level)
    variances = [_core.resume(native, np.array([z, 0.0]), params, state)[1][1] for z in grid]
    return pd.Series(variances, pd.Index(grid, name="shock"), name="variance")


def return_variances(fit: Fitted, variance: Floats) -> dict[str, Floats]:
    """Under an ARMA mean a return is sum_k psi_k z_{t-k}, so earlier steps add to its variance."""
    ar, ma = lag_coefficients(fit, "ar"), lag_coefficients(fit, "ma")
    if len(ar) + len(ma) == 0:
        return {}
    from scipy.signal import convolve

    psi = impulse_response(len(variance), np.append(1.0, ma), np.append(1.0, -ar))
    responses = {"return_variance": psi, "cumulative_return_variance": psi.cumsum()}
    return {name: convolve(r**2, variance)[: len(variance)] for name, r in responses.items()}
