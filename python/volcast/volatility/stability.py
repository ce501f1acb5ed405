"""Nyblom's (1989) test that a fit's parameters stayed the same, in Hansen's (1992) form."""

import numpy as np

from volcast import _core
from volcast.common.errors import InputError
from volcast.common.estimates import pseudo_inverse
from volcast.common.result import Floats
from volcast.diagnostics.hypothesis import TestResult
from volcast.volatility.equations import Equations
from volcast.volatility.state import FitState
from volcast.volatility.status import Outcome


def has_likelihood(model: Equations) -> bool:
    """Whether its estimates are a maximum of one."""
    return model._is_likelihood and getattr(model, "estimator", None) != "linear"


def bridge_pvalue(statistic: float, df: int) -> float:
    """Of the integral of `df` squared Brownian bridges, sum_j chi2(df) / (j pi)^2, by Imhof's
    (1961) inversion. The terms past the hundredth count at their mean."""
    weights = 1 / (np.pi * np.arange(1, 101)) ** 2
    shifted = statistic - df * (1 / 6 - weights.sum())
    if shifted > 8 + df:  # beyond the rule's reach, and far below its error
        return 0.0
    u = (np.arange(6000) + 0.5) * (step := 2 * np.pi / (16 + 2 * df))
    terms = np.outer(u, weights)
    angle = df / 2 * np.arctan(terms).sum(axis=1) - shifted * u / 2
    height = np.exp(-df / 4 * np.log1p(terms**2).sum(axis=1)) / u
    return float(np.clip(0.5 + step * (np.sin(angle) @ height) / np.pi, 0, 1))


def _test(name: str, scores: Floats) -> TestResult:
    sums = (centred := scores - scores.mean(axis=0)).cumsum(axis=0)
    information = centred.T @ centred
    inverse = pseudo_inverse(information, np.eye(len(information)))[0]
    df = round(float(np.trace(inverse @ information)))
    statistic = float(np.sum(inverse * (sums.T @ sums)) / len(scores))
    return TestResult(name, statistic, bridge_pvalue(statistic, df) if df else 1.0, df)


def nyblom(state: FitState[Equations]) -> dict[str, TestResult]:
    state = state.before_updates()
    if not (has_likelihood(state.model) and state.free) or state.status.outcome == Outcome.GIVEN:
        raise InputError(
            f"Nyblom's test needs a maximum-likelihood estimate, unlike this {state.model.name}"
        )
    if state.decay < 1:
        raise InputError("Nyblom's test needs a fit that weighs every day alike")
    *_, scores, jacobian, directions = _core.differentiate(
        state.native(), state.series.values, state.params, 1.0, True
    )
    own = scores @ np.linalg.inv(jacobian)  # in the caller's parameters
    free = np.flatnonzero(directions.any(axis=0))
    names = state.model.param_names
    each = {names[i]: _test(names[i], own[:, [i]]) for i in free}
    return {"joint": _test("All together", scores @ directions[:, free])} | each
