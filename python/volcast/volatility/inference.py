"""The covariance of a fit's estimates.

Every kind is a sandwich inverse(A) B inverse(A), taken in the core's well-scaled internal
parameters and then mapped to the caller's units.
"""

from typing import Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.common.estimates import pseudo_inverse
from volcast.common.result import Floats
from volcast.diagnostics.correlation import lag_matrix
from volcast.volatility.equations import Equations
from volcast.volatility.response import lag_coefficients
from volcast.volatility.state import FitState, Fitted
from volcast.volatility.status import Outcome

ErrorKind = Literal["robust", "hessian", "opg"]

_ON_BOUND = "it is on a bound, and the likelihood is not concave across that bound"
_FLAT = "the likelihood is flat or not concave in it"


def parameter_covariance(fit: Fitted, kind: ErrorKind) -> pd.DataFrame:
    check_choice("kind", kind, ("robust", "hessian", "opg"))
    names = fit.model.param_names
    if not names or np.isnan(fit.state.params).any() or fit.state.status.outcome == Outcome.GIVEN:
        covariance = np.full((len(names), len(names)), np.nan)
        missing = dict.fromkeys(range(len(names)), "it was not estimated")
    elif getattr(fit.model, "estimator", None) == "linear":
        if kind != "robust":
            raise InputError(f"the linear estimator has no likelihood, and so no {kind} errors")
        covariance, missing = _linear_covariance(fit.state)
    else:
        covariance, missing = _likelihood_covariance(fit, kind)
    missing |= {names.index(name): "it is fixed" for name in dict(getattr(fit.model, "fixed", ()))}
    covariance[list(missing), :] = covariance[:, list(missing)] = np.nan
    table = pd.DataFrame(covariance, index=names, columns=names)
    table.attrs["missing"] = {names[i]: reason for i, reason in sorted(missing.items())}
    return table


def _weights(state: FitState[Equations]) -> Floats:
    return np.asarray(state.decay ** np.arange(state.nobs - 1.0, -1.0, -1.0))


def influence(fit: Fitted) -> tuple[Floats, Floats]:
    """Each day's share of the estimation error, and its Jacobian to the caller's units."""
    if getattr(fit.model, "estimator", None) == "linear":
        return _linear_influence(fit.state)
    parts = _Sandwich(fit, "robust")
    return parts.scores @ parts.inverse + parts.targeting_influence, parts.jacobian


class _Sandwich:
    def __init__(self, fit: Fitted, kind: ErrorKind) -> None:
        state = fit.state
        native = state.native()
        _, _, hessian, self.scores, self.jacobian, directions = _core.differentiate(
            native, state.series.values, state.params, state.decay, True
        )
        self.bread = -hessian
        if kind == "opg":  # the scores carry their weights already
            weights = np.maximum(_weights(state), 1e-100)
            self.bread = (self.scores / weights[:, None]).T @ self.scores
        normals, identity = native.constraint_normals(), np.eye(len(hessian))
        active = normals[[bool(state.status.active >> i & 1) for i in range(len(normals))]]
        targeting = getattr(fit.model, "variance_targeting", False)
        free = directions[:, directions.any(axis=0)]
        self.inverse, self.missing = _inverse_along(
            self.bread, free, active, state.status.constant_variance
        )
        self.targeting_influence = np.zeros_like(self.scores)
        if targeting:
            # The sample variance is an estimate too. It moves omega, and the rest respond.
            omega = native.names().index("omega")
            response = (identity - self.inverse @ self.bread)[:, omega] / self.jacobian[
                omega, omega
            ]
            self.targeting_influence = np.outer(_intercept_influence(fit), response)
            if self.missing.get(omega) == _ON_BOUND:
                del self.missing[omega]


def _likelihood_covariance(fit: Fitted, kind: ErrorKind) -> tuple[Floats, dict[int, str]]:
    state = fit.state
    parts = _Sandwich(fit, kind)
    own, extra = parts.scores @ parts.inverse, parts.targeting_influence
    covariance = own.T @ own
    if kind == "robust":
        covariance += own.T @ extra + extra.T @ own
    elif kind == "hessian":
        at = state.native(), state.series.values, state.params
        covariance = (
            parts.inverse @ -_core.differentiate(*at, state.decay**2, False)[2] @ parts.inverse
        )
    covariance += extra.T @ extra
    flat = dict.fromkeys(np.flatnonzero(np.diag(covariance) <= 0).tolist(), _FLAT)
    return parts.jacobian @ covariance @ parts.jacobian.T, flat | parts.missing


def _intercept_influence(fit: Fitted) -> Floats:
    """Each day's share of the error in mean(z^2) (1 - persistence), as martingale differences.

    Averaging the variance equation gives (1 - beta)(z^2 - h) + gamma z^2 ([z < 0] - 1/2).
    """
    z = fit.state.days.residuals
    beta, gamma = (lag_coefficients(fit, kind).sum() for kind in ("beta", "gamma"))
    surprise = (1 - beta) * (z**2 - fit.state.days.variance) + gamma * z**2 * ((z < 0) - 0.5)
    weights = _weights(fit.state)
    return np.asarray(surprise * weights / weights.sum())


def _inverse_along(
    information: Floats, free: Floats, active: Floats, hold_bounds: int
) -> tuple[Floats, dict[int, str]]:
    """The inverse over the directions `free`. Where that fails, over those that also keep the
    active bounds; parameters that are then pinned, or still not identified, are reported."""
    inverse, flat = pseudo_inverse(information, free)
    missing: dict[int, str] = {}
    if len(active) and (flat or hold_bounds):
        from scipy.linalg import null_space

        free = free @ null_space(active @ free)
        inverse, flat = pseudo_inverse(information, free)
        pinned = np.flatnonzero(np.linalg.norm(free, axis=1) < 1e-9)
        missing = dict.fromkeys(pinned.tolist(), _ON_BOUND)
    return inverse, {**dict.fromkeys(flat, _FLAT), **missing}


def _linear_regression(state: FitState[Equations]) -> tuple[Floats, Floats, Floats, list[int]]:
    """Each day's leverage on the estimates, its e^2 - 1, their units, and the collinear ones."""
    lags = len(state.params) - state.model.param_names.index("omega") - 1
    squares = state.days.residuals**2
    level = squares.mean()
    variance, weights = state.days.variance[lags:], _weights(state)[lags:, None]
    design = np.column_stack([np.full(len(variance), level), lag_matrix(squares, lags)])
    design /= variance[:, None]
    inverse, flat = pseudo_inverse((weights * design).T @ design, np.eye(lags + 1))
    return (
        weights * design @ inverse,
        squares[lags:] / variance - 1,
        np.array([level] + [1.0] * lags),
        flat,
    )


def _linear_covariance(state: FitState[Equations]) -> tuple[Floats, dict[int, str]]:
    """Var(e^2) inverse(sum Z Z' / h^2), with the variance of the sample mean for mu."""
    leverage, errors, units, flat = _linear_regression(state)
    omega = len(state.params) - len(units)
    shares = _weights(state) / _weights(state).sum()
    mean_square = shares @ state.days.residuals**2
    covariance = np.diag(np.full(len(state.params), mean_square * (shares @ shares)))
    covariance[omega:, omega:] = (
        np.cov(errors, aweights=shares[-len(errors) :], ddof=0)
        * leverage.T
        @ leverage
        * np.outer(units, units)
    )
    return covariance, {omega + i: "the lagged squares are collinear" for i in flat}


def _linear_influence(state: FitState[Equations]) -> tuple[Floats, Floats]:
    leverage, errors, units, _ = _linear_regression(state)
    shares = np.pad(leverage * errors[:, None], ((len(units) - 1, 0), (0, 0)))
    if len(state.params) == len(units):
        return shares, np.diag(units)
    scale = np.sqrt(units[0])
    of_mean = state.days.residuals / scale / state.nobs
    return np.column_stack([of_mean, shares]), np.diag([scale, *units])
