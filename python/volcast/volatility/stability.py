"""Nyblom's (1989) test that a fit's parameters stayed the same, in Hansen's (1992) form."""

from functools import cache

import numpy as np

from volcast import _core
from volcast.common.errors import InputError
from volcast.common.estimates import pseudo_inverse
from volcast.common.result import Floats
from volcast.diagnostics.hypothesis import TestResult
from volcast.volatility.equations import Equations
from volcast.volatility.state import FitState
from volcast.volatility.status import Outcome

_STEP = 0.125


def has_likelihood(model: Equations) -> bool:
    """Whether its estimates are a maximum of one."""
    return model._is_likelihood and getattr(model, "estimator", None) != "linear"


@cache
def _inversion_grid() -> tuple[Floats, Floats, Floats]:
    """Points u, and there the angle and log modulus of prod_j (1 - i u / (j pi)^2), which is
    sin(w) / w for w^2 = i u."""
    u = (np.arange(16_000) + 0.5) * _STEP
    w = np.sqrt(1j * u)
    product = np.sin(w) / w
    return u, -np.unwrap(np.angle(product)), np.log(np.abs(product))


def bridge_pvalue(statistic: float, df: int) -> float:
    """Of the integral of `df` squared Brownian bridges, sum_j chi2(df) / (j pi)^2, by Imhof's
    (1961) inversion."""
    if statistic > 8 + df / 2:  # beyond the rule's reach, and far below its error
        return 0.0
    u, angle, log_modulus = _inversion_grid()
    integral = np.sin((df * angle - statistic * u) / 2) @ (np.exp(-df / 2 * log_modulus) / u)
    return float(np.clip(0.5 + _STEP * integral / np.pi, 0, 1))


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
