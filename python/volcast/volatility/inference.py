"""The covariance of a fit's estimates.

Every kind is a sandwich inverse(A) B inverse(A), taken in the core's well-scaled internal
parameters and then mapped to the caller's units.
"""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.diagnostics.correlation import lag_matrix
from volcast.volatility.status import Outcome

if TYPE_CHECKING:
    from volcast.volatility.fit import Fit

ErrorKind = Literal["robust", "hessian", "opg"]

_SINGULAR = 1e-11  # the smallest usable eigenvalue, at unit diagonal
_ON_BOUND = "it is on a bound, and the likelihood is not concave across that bound"
_FLAT = "the likelihood is flat or not concave in it"


def parameter_covariance(fit: "Fit", kind: ErrorKind) -> pd.DataFrame:
    check_choice("kind", kind, ("robust", "hessian", "opg"))
    names = fit.model.param_names
    if not names or np.isnan(fit._params).any() or fit._status.outcome == Outcome.GIVEN:
        covariance = np.full((len(names), len(names)), np.nan)
        missing = dict.fromkeys(range(len(names)), "it was not estimated")
    elif getattr(fit.model, "estimator", None) == "linear":
        if kind != "robust":
            raise InputError(f"the linear estimator has no likelihood, and so no {kind} errors")
        covariance, missing = _linear_covariance(fit)
    else:
        covariance, missing = _likelihood_covariance(fit, kind)
    covariance[list(missing), :] = covariance[:, list(missing)] = np.nan
    table = pd.DataFrame(covariance, index=names, columns=names)
    table.attrs["missing"] = {names[i]: reason for i, reason in sorted(missing.items())}
    return table


def _weights(fit: "Fit") -> Floats:
    return np.asarray(fit._decay ** np.arange(fit.nobs - 1.0, -1.0, -1.0))


def _likelihood_covariance(fit: "Fit", kind: ErrorKind) -> tuple[Floats, dict[int, str]]:
    native = fit.model._native()
    at = native, fit._series.values, fit._params
    _, _, hessian, scores, jacobian = _core.differentiate(*at, fit._decay, True)
    bread, meat = -hessian, scores.T @ scores
    if kind == "opg":  # the scores carry their weights already
        bread = (scores / np.maximum(_weights(fit), 1e-100)[:, None]).T @ scores
    elif kind == "hessian":
        meat = bread if fit._decay == 1 else -_core.differentiate(*at, fit._decay**2, False)[2]

    normals = native.constraint_normals()
    active = normals[[bool(fit._status.active >> i & 1) for i in range(len(normals))]]
    targeting = getattr(fit.model, "variance_targeting", False)
    free = _targeted_directions(fit, jacobian) if targeting else np.eye(len(bread))
    inverse, missing = _inverse_along(bread, free, active, fit._status.constant_variance)
    covariance = inverse @ meat @ inverse

    if targeting:
        # The sample variance is an estimate too. It moves omega, and the rest respond.
        omega = native.names().index("omega")
        response = (np.eye(len(bread)) - inverse @ bread)[:, omega]
        influence = _intercept_influence(fit) / jacobian[omega, omega]
        covariance += np.outer(response, response) * (influence @ influence)
        if kind == "robust":
            cross = np.outer(inverse @ (scores.T @ influence), response)
            covariance += cross + cross.T
        if missing.get(omega) == _ON_BOUND:
            del missing[omega]
    missing = {**dict.fromkeys(np.flatnonzero(np.diag(covariance) <= 0).tolist(), _FLAT), **missing}
    return jacobian @ covariance @ jacobian.T, missing


def _targeted_directions(fit: "Fit", jacobian: Floats) -> Floats:
    """Columns: how the internal parameters move with each free one, omega following."""
    native = fit.model._native()
    omega = native.names().index("omega")
    scale = np.sqrt(jacobian[omega, omega])
    residuals = fit.residuals.to_numpy() / scale
    directions = np.eye(len(jacobian))
    directions[omega] = -np.mean(residuals**2) * np.array(native.persistence_weights())
    directions[omega, :omega] = -2 * residuals.mean() * (1 - fit.persistence)
    return np.delete(directions, omega, axis=1)


def _intercept_influence(fit: "Fit") -> Floats:
    """Each day's share of the error in mean(z^2) (1 - persistence), as martingale differences.

    Averaging the variance equation gives (1 - beta)(z^2 - h) + gamma z^2 ([z < 0] - 1/2).
    """
    params, z = fit.params, fit.residuals.to_numpy()
    beta, gamma = params.filter(like="beta").sum(), params.filter(like="gamma").sum()
    surprise = (1 - beta) * (z**2 - fit._variance) + gamma * z**2 * ((z < 0) - 0.5)
    return np.asarray(surprise / len(z))


def _inverse_along(
    information: Floats, free: Floats, active: Floats, hold_bounds: int
) -> tuple[Floats, dict[int, str]]:
    """The inverse over the directions `free`. Where that fails, over those that also keep the
    active bounds; parameters that are then pinned, or still not identified, are reported."""
    from scipy.linalg import null_space

    inverse, flat = _pseudo_inverse(information, free)
    missing: dict[int, str] = {}
    if len(active) and (flat or hold_bounds):
        free = free @ null_space(active @ free)
        inverse, flat = _pseudo_inverse(information, free)
        pinned = np.flatnonzero(np.linalg.norm(free, axis=1) < 1e-9)
        missing = dict.fromkeys(pinned.tolist(), _ON_BOUND)
    return inverse, {**dict.fromkeys(flat, _FLAT), **missing}


def _pseudo_inverse(information: Floats, free: Floats) -> tuple[Floats, list[int]]:
    """The inverse over the directions of positive curvature, and the parameters in the others."""
    reduced = free.T @ information @ free
    unit = free / np.sqrt(np.maximum(np.abs(np.diag(reduced)), 1e-300))
    values, vectors = np.linalg.eigh(unit.T @ information @ unit)
    directions = unit @ vectors
    good = values > _SINGULAR
    loading = np.linalg.norm(directions[:, ~good], axis=1)
    flat = np.flatnonzero(loading > 0.05 * np.linalg.norm(directions, axis=1))
    return (directions[:, good] / values[good]) @ directions[:, good].T, flat.tolist()


def _linear_covariance(fit: "Fit") -> tuple[Floats, dict[int, str]]:
    """Var(e^2) inverse(sum Z Z' / h^2), with the variance of the sample mean for mu."""
    omega = fit.model.param_names.index("omega")
    lags = len(fit._params) - omega - 1
    squares = fit.residuals.to_numpy() ** 2
    level = squares.mean()
    lagged = lag_matrix(squares, lags)
    variance, weights = fit._variance[lags:], _weights(fit)[lags:, None]
    design = np.column_stack([np.full(len(lagged), level), lagged]) / variance[:, None]
    inverse, flat = _pseudo_inverse((weights * design).T @ design, np.eye(lags + 1))
    meat = np.var(squares[lags:] / variance) * (weights * design).T @ (weights * design)
    units = np.array([level] + [1.0] * lags)
    covariance = np.diag(np.full(len(fit._params), level / fit.nobs))
    covariance[omega:, omega:] = inverse @ meat @ inverse * np.outer(units, units)
    return covariance, {omega + i: "the lagged squares are collinear" for i in flat}
