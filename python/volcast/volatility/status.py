"""How a fit ended, in words."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcast import _core
from volcast.common.result import Integers
from volcast.data.inputs import place


class Outcome(IntEnum):
    """Mirrors volcast::Outcome in the core."""

    GIVEN = -1  # known to Python only
    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2
    LIKELIHOOD_NOT_FINITE = 3
    VALUE_NOT_FINITE = 4
    TOO_FEW_OBSERVATIONS = 5
    CONSTANT_SERIES = 6
    SCALE_OUT_OF_RANGE = 7


_WORDS = {
    Outcome.GIVEN: "the parameters were given, not estimated",
    Outcome.CONVERGED: "converged",
    Outcome.ITERATION_LIMIT: "not converged: the iteration limit was reached",
    Outcome.STALLED: "not converged: no step improves the likelihood, yet its gradient is not zero",
    Outcome.LIKELIHOOD_NOT_FINITE: "the likelihood is not finite at any starting point",
    Outcome.VALUE_NOT_FINITE: "a value is missing (NaN) or infinite at {place}",
    Outcome.TOO_FEW_OBSERVATIONS: "too few observations: the model needs at least {fewest}",
    Outcome.CONSTANT_SERIES: "the series is constant",
    Outcome.SCALE_OUT_OF_RANGE: "the variance is outside 1e-{most} to 1e{most}; rescale the series",
}


class Status(NamedTuple):
    """One status row from the core."""

    outcome: int
    active: int = 0  # a bit for each constraint that binds
    position: int = -1
    constant_variance: int = False
    set_aside: int = False
    first_stage_bound: int = False

    @property
    def is_bad_input(self) -> bool:
        return self.outcome > Outcome.LIKELIHOOD_NOT_FINITE

    def cause(self, model: _core.Model, index: pd.Index) -> str:
        return _WORDS[Outcome(self.outcome)].format(
            place=place(index, self.position) if self.position >= 0 else "",
            most=120 if "delta" in model.names() else 250,
            fewest=model.fewest_observations(),
        )

    def describe(self, model: _core.Model, index: pd.Index) -> str:
        if self.outcome >= Outcome.LIKELIHOOD_NOT_FINITE:
            return f"failed: {self.cause(model, index)}"
        parts = [self.cause(model, index) if model.names() else "nothing to estimate"]
        if self.constant_variance:
            parts.append("constant variance: without shock terms beta is not identified")
        elif self.set_aside:
            parts.append("a higher maximum with no shock terms, and so no beta, was set aside")
        if self.active:
            parts.append(f"active bounds: {', '.join(selected(model.constraints(), self.active))}")
        if self.first_stage_bound:
            parts.append("a bound was active in the first stage")
        return "; ".join(parts)


def selected(labels: Sequence[str], mask: int) -> list[str]:
    return [label for bit, label in enumerate(labels) if mask >> bit & 1]


def is_converged(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray(rows[:, 0] == Outcome.CONVERGED)


def has_estimate(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray(rows[:, 0] < Outcome.LIKELIHOOD_NOT_FINITE)


def is_constrained(rows: Integers) -> NDArray[np.bool_]:
    columns = Status(*rows.T)
    return np.asarray((columns.active != 0) | (columns.first_stage_bound != 0))


def describe_rows(rows: Integers, model: _core.Model, index: pd.Index) -> list[str]:
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    words = [Status(*row).describe(model, index) for row in distinct.tolist()]
    return list(np.array(words, dtype=object)[which.ravel()])
