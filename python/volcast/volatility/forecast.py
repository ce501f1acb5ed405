"""A fit's forecasts, with a word on any that explode."""

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.errors import DataWarning, warn
from volcast.common.result import Floats, steps
from volcast.volatility.explosion import REMEDY, YEAR, Explosion, find_explosions
from volcast.volatility.response import return_variances
from volcast.volatility.state import Fitted


def moments(fit: Fitted, future: Floats) -> tuple[Floats, Floats, Explosion]:
    """Means and variances for the steps that `future` has regressors for."""
    state = fit.state
    mean, variance, gain = _core.forecast(
        fit.model._native(future, state.nobs), state.params, state.recursion, future.shape[1]
    )
    driven = fit.model._variance_is_driven
    found = find_explosions(variance, gain, state.history.yardstick, driven=driven)
    return mean, variance, Explosion(int(found))


def checked_moments(fit: Fitted, future: Floats) -> tuple[Floats, Floats, str]:
    """The same, with a warning and its text if they explode."""
    mean, variance, explosion = moments(fit, future)
    if not explosion:
        return mean, variance, ""
    caveat = f"by step {len(variance):,} {explosion.words}; {REMEDY}"
    warn(f"{fit.model.name} on {fit.state.history.latest.series.title}: {caveat}", DataWarning)
    return mean, variance, caveat


def explosion_within_year(fit: Fitted) -> Explosion:
    """With any regressors at their averages."""
    return moments(fit, np.tile(fit.state.days.x.mean(axis=1, keepdims=True), YEAR))[2]


def forecast_table(fit: Fitted, future: Floats) -> pd.DataFrame:
    mean, variance, caveat = checked_moments(fit, future)
    columns = {"mean": mean, "variance": variance, "cumulative_variance": variance.cumsum()}
    table = pd.DataFrame(columns | return_variances(fit, variance), index=steps(len(variance)))
    table.attrs["origin"] = fit.state.origin
    if caveat:
        table.attrs["caveat"] = caveat
    return table
