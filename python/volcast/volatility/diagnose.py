"""Tests on the standardised residuals of a volatility fit."""

from dataclasses import replace
from functools import partial

import numpy as np

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.common.result import Floats
from volcast.diagnostics.correlation import arch_lm, explained_share, lag_matrix, ljung_box
from volcast.diagnostics.outcome import Diagnosis, TestResult, draw_residuals
from volcast.volatility.equations import Equations
from volcast.volatility.state import FitState, Fitted


def diagnose(fit: Fitted, lags: int) -> Diagnosis:
    fit.state.require_returns()
    e = fit.state.days.std_residuals
    check_integer("lags", lags)
    tests = {
        "ljung_box": ljung_box(e, lags),
        "ljung_box_squares": replace(ljung_box(e**2, lags), name=f"Ljung-Box({lags}) of squares"),
        "arch_lm": arch_lm(e, lags),
    }
    if fit.model._is_likelihood:
        tests["li_mak"] = li_mak(e, _log_variance_slopes(fit.state), lags)
    tests |= sign_bias(e)
    title = f"Standardised residuals of {fit.model.description}"
    residuals = fit.state.series.label(e, "std_residual")
    return Diagnosis(title, tests, partial(draw_residuals, residuals, lags))


def _log_variance_slopes(state: FitState[Equations]) -> Floats:
    """d log h_t / d parameter, a column each, by central differences of the filter."""
    *_, jacobian, directions = _core.differentiate(
        state.native(), state.series.values, state.params, 1.0, False
    )
    if getattr(state.model, "variance_targeting", False):  # omega is estimated too
        omega = state.model.param_names.index("omega")
        directions[omega, omega] = 1
    moves = 1e-7 * (jacobian @ directions).T
    slopes = np.empty((state.nobs, len(moves)))
    for i, move in enumerate(moves):
        up, down = (state.days_at(state.params + m).variance for m in (move, -move))
        slopes[:, i] = (up - down) / state.days.variance / 2e-7
    return slopes


def li_mak(e: Floats, slopes: Floats, lags: int) -> TestResult:
    """Li and Mak (1994): autocorrelation of e^2, allowing for the estimated parameters.

    This is its regression form, in which the lagged squares are first purged of the slopes.
    """
    u = e**2 - np.mean(e**2)
    lagged = lag_matrix(np.r_[np.zeros(lags), u], lags)
    purged = lagged - slopes @ np.linalg.lstsq(slopes, lagged, rcond=1e-7)[0]
    coefficients, _, rank, _ = np.linalg.lstsq(purged, u, rcond=1e-7)
    statistic = np.sum((purged @ coefficients) ** 2) / np.mean(u**2)
    return TestResult.chi_squared(f"Li-Mak({lags})", statistic, int(rank))


def sign_bias(e: Floats) -> dict[str, TestResult]:
    """Engle and Ng (1993): does yesterday's sign or signed size predict today's e^2?"""
    y, past = e[1:] ** 2, e[:-1]
    regressors = np.column_stack([past < 0, np.minimum(past, 0), np.maximum(past, 0)])
    joint = explained_share(y, regressors)
    tests = {}
    for i, name in enumerate(("sign_bias", "negative_size_bias", "positive_size_bias")):
        gain = joint - explained_share(y, np.delete(regressors, i, axis=1))
        squared_t = (len(y) - 4) * gain / (1 - joint)
        tests[name] = TestResult.chi_squared(name.replace("_", " ").capitalize(), squared_t, 1)
    return tests | {"joint_bias": TestResult.chi_squared("Joint sign bias", len(y) * joint, 3)}
