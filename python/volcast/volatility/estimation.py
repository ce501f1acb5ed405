"""Estimating one model on one series, and warning of a poor result."""

import math
from dataclasses import replace

from volcast import _core
from volcast.common.errors import ConvergenceWarning, DegenerateWarning, warn
from volcast.common.result import Floats
from volcast.data.inputs import Observations
from volcast.volatility.equations import Equations
from volcast.volatility.state import FitState, Fitted
from volcast.volatility.status import Outcome, Status


def estimate(
    model: Equations,
    series: Observations,
    x: Floats,
    decay: float,
    warm: list[Floats],
    cold: bool,
    *,
    far: bool,
) -> FitState:
    """Search from the `warm` starts, and from the model's own if `cold`.

    Warm starts that are not `far` are earlier estimates. If they fail, the full search is added.
    """
    params, loglik, rows = _core.fit(model._native(x), series.values, decay, warm, cold, far)
    status = Status(*rows[0].tolist())
    if not (cold or far) and (status.outcome != Outcome.CONVERGED or status.constant_variance):
        return estimate(model, series, x, decay, warm, True, far=False)
    model._refuse_bad_input(status, series)
    state = FitState.of(model, series, x, params[0], float(loglik[0]), status, decay)
    return _checked_for_rounding(state) if model._may_amplify_rounding and decay == 1 else state


def _checked_for_rounding(state: FitState) -> FitState:
    """A search runs in other units than a filter does, so the two round differently."""
    filtered = state.model._loglik(state.params, state.days)
    if not state.status.converged or math.isclose(filtered, state.loglik, abs_tol=1e-3):
        return state
    flaw = f"rounding alone moves the log-likelihood by {abs(filtered - state.loglik):.2g}"
    return replace(state, status=state.status._replace(bad_roots=f"{flaw}; try a simpler model"))


def warn_if_degenerate(fit: Fitted) -> None:
    if fit.state.status.is_degenerate:
        warn_if_flawed(fit)


def warn_if_flawed(fit: Fitted) -> None:
    """Of an estimate that is degenerate, or else not converged."""
    if not (status := fit.state.status).converged:
        category = DegenerateWarning if status.is_degenerate else ConvergenceWarning
        warn(f"{fit.model.name} on {fit.state.series.title}: {fit.status}", category)
