"""Two-stage standard errors (Engle and Sheppard 2001).

Each day's influence on the dynamics is inverse(-H) times its own score plus its influence on the
margins, carried through the cross derivatives. Those and H are differences of exact scores.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.estimates import pseudo_inverse
from volcast.common.execution import thread_count
from volcast.common.result import Floats
from volcast.correlation.dynamics import Dynamics
from volcast.correlation.state import CorrelationState, Fitted, Margin
from volcast.volatility.inference import influence

_STEP = 1e-6
_SHARE = 1e-4  # of a standard error


def two_stage_errors(fit: Fitted) -> pd.Series:
    state = fit.state
    errors = pd.Series(np.nan, index=state.param_names, name="std_error")
    missing = dict.fromkeys(errors.index, "it was not estimated")
    if state.converged is not None and len(errors):
        free = _free_parameters(state)
        missing = dict.fromkeys(errors.index[~free], "it is on a bound, or not identified")
        if free.any():
            values, flat = _errors(state, np.eye(len(free))[free])
            errors[free] = values
            missing |= dict.fromkeys(errors.index[free][flat], "the likelihood is flat in it")
            errors[list(missing)] = np.nan
    errors.attrs["missing"] = missing
    return errors


def _free_parameters(state: CorrelationState[Dynamics]) -> np.ndarray:
    """Those that can move a little either way, and whose asset has dynamics."""

    g = state.extra("g") or 0.0

    def inside(params: Floats, i: int) -> bool:
        if state.param_names[i] == "nu":
            return bool(2.05 < params[i] < 500)
        a, b = state.model._weights(params)
        a0, b0 = state.model._weights(state.params)
        moved = (a != a0) | (b != b0)
        if state.model.asymmetric:
            slack = 1 - 1e-6 - params[:3] @ [1, 1, state.asymmetry_weight]
            return bool(params[i] > 0 and slack > 0 and a0[0] + g > 1e-9)
        shared = state.param_names[i] == "lambda"
        alive = (a0[moved] > 0).any() if shared else (a0[moved] > 1e-9).all()
        return bool(alive and ((a >= 0) & (b > 0) & (a + b < 1 - 1e-6))[moved].all())

    moves = 10 * _STEP * np.eye(len(state.params))
    return np.array(
        [inside(state.params + m, i) and inside(state.params - m, i) for i, m in enumerate(moves)]
    )


def _errors(state: CorrelationState[Dynamics], directions: Floats) -> tuple[Floats, list[int]]:
    threads, to_core = thread_count(None), state.model._dynamics

    def scores(problem: _core.CorrelationProblem, params: Floats) -> Floats:
        slopes = [to_core(params + 1e-9 * d) - to_core(params - 1e-9 * d) for d in directions]
        return problem.loglik(to_core(params), True, threads)[1] @ np.transpose(slopes) / 2e-9

    problem, point = state.problem(), state.params
    total = scores(problem, point)
    gradient = total.sum(axis=0)
    hessian = np.array(
        [
            (scores(problem, point + m) - scores(problem, point - m)).sum(axis=0)
            for m in _STEP * directions
        ]
    ) / (2 * _STEP)

    for share, change in _margin_errors(state):
        moved = scores(state.problem(state.residuals + _SHARE * change), point).sum(axis=0)
        total += np.outer(share, moved - gradient) / _SHARE
    inverse, flat = pseudo_inverse(-(hessian + hessian.T) / 2, np.eye(len(hessian)))
    return np.linalg.norm(total @ inverse, axis=0), flat


def _margin_errors(state: CorrelationState[Dynamics]) -> Iterator[tuple[Floats, Floats]]:
    """For each principal component of all the margins' errors: each day's share in it, and what
    one standard error of it does to the standardised returns.

    Moving one margin at a time would part two near twins by far more than their estimates ever
    do. The scores' responses are then huge and nearly cancel, leaving only their own error.
    """
    if not state.model.margins.param_names:
        return
    shares, jacobians = zip(*map(influence, state.margins), strict=True)
    slopes = np.array(list(map(_residual_slopes, state.margins, jacobians)))
    stacked = np.hstack(shares)
    if not np.isfinite(stacked).all():  # a margin without errors leaves none for the dynamics
        yield np.full(len(state.residuals), np.nan), np.zeros_like(state.residuals)
        return
    axes = np.linalg.eigh(stacked.T @ stacked)[1]
    components = stacked @ axes
    sizes = np.linalg.norm(components, axis=0)
    for share, size, axis in zip(components.T, sizes, axes.T, strict=True):
        if size > 1e-14 * sizes.max():
            move = size * axis.reshape(len(slopes), -1)
            yield share / size, np.einsum("ikt,ik->ti", slopes, move)


def _residual_slopes(margin: Margin, jacobian: Floats) -> Floats:
    """d e_t / d internal parameter, a row each."""

    def residuals(move: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return margin.state.days_at(margin.state.params + move).std_residuals

    here = residuals(np.zeros(len(jacobian)))
    up, down = (np.array([residuals(m) - here for m in s * jacobian.T]) for s in (_STEP, -_STEP))
    # Beyond a bound there may be no variance, and then the other side serves alone.
    up, down = np.where(np.isfinite(up), up, -down), np.where(np.isfinite(down), down, -up)
    return np.asarray((up - down) / (2 * _STEP))
