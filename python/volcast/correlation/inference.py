"""Two-stage standard errors (Engle and Sheppard 2001).

Each day's influence on the dynamics is inverse(-H) times its own score plus its influence on the
margins, carried through the cross derivatives. Those and H are differences of exact scores.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.estimates import pseudo_inverse
from volcast.common.execution import thread_count
from volcast.common.result import Floats
from volcast.volatility.inference import influence

if TYPE_CHECKING:
    from volcast.correlation.fit import CorrelationFit

_STEP = 1e-6


def two_stage_errors(fit: "CorrelationFit") -> pd.Series:
    errors = pd.Series(np.nan, index=fit.params.index, name="std_error")
    missing = dict.fromkeys(errors.index, "it was not estimated")
    if fit._converged is not None and len(errors):
        free = _free_parameters(fit)
        missing = dict.fromkeys(errors.index[~free], "it is on a bound, or not identified")
        if free.any():
            values, flat = _errors(fit, np.eye(len(free))[free])
            errors[free] = values
            missing |= dict.fromkeys(errors.index[free][flat], "the likelihood is flat in it")
            errors[list(missing)] = np.nan
    errors.attrs["missing"] = missing
    return errors


def _free_parameters(fit: "CorrelationFit") -> np.ndarray:
    """Those that can move a little either way, and whose asset has dynamics."""

    def inside(params: Floats, i: int) -> bool:
        a, b = fit.model._weights(params)
        a0, b0 = fit.model._weights(fit._params)
        moved = (a != a0) | (b != b0)
        shared = fit.params.index[i] == "lambda"
        alive = (a0[moved] > 0).any() if shared else (a0[moved] > 1e-9).all()
        return bool(alive and ((a >= 0) & (b > 0) & (a + b < 1 - 1e-6))[moved].all())

    moves = 10 * _STEP * np.eye(len(fit._params))
    return np.array(
        [inside(fit._params + m, i) and inside(fit._params - m, i) for i, m in enumerate(moves)]
    )


def _errors(fit: "CorrelationFit", directions: Floats) -> tuple[Floats, list[int]]:
    threads, to_core = thread_count(None), fit.model._dynamics

    def scores(problem: _core.CorrelationProblem, params: Floats) -> Floats:
        slopes = [to_core(params + 1e-9 * d) - to_core(params - 1e-9 * d) for d in directions]
        return problem.loglik(to_core(params), True, threads)[1] @ np.transpose(slopes) / 2e-9

    problem, point = fit._problem(), fit._params
    total = scores(problem, point)
    gradient = total.sum(axis=0)
    hessian = np.array(
        [
            (scores(problem, point + m) - scores(problem, point - m)).sum(axis=0)
            for m in _STEP * directions
        ]
    ) / (2 * _STEP)

    for i, margin in enumerate(fit._margins):
        if not len(margin._params):
            continue
        shares, jacobian = influence(margin)
        e = fit._residuals.copy()
        for share, move in zip(shares.T, _STEP * jacobian.T, strict=True):
            mean, variance = margin._moments_at(margin._params + move)
            e[:, i] = (margin._series.values - mean) / np.sqrt(variance)
            total += np.outer(share, scores(fit._problem(e), point).sum(axis=0) - gradient) / _STEP
    inverse, flat = pseudo_inverse(-(hessian + hessian.T) / 2, np.eye(len(hessian)))
    return np.linalg.norm(total @ inverse, axis=0), flat
