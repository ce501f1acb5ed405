"""How a fit ended, in words."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Self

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


# By volcast::Collapse in the core.
_COLLAPSES = (
    "",
    "the variance collapses on the run of zero or repeated returns from {place}; drop the stale "
    "rows, such as a suspension or padding",
    "the error law or a regime collapses on the many zero or repeated returns; drop them, use "
    'returns over longer periods, or fit one regime with dist="normal" and use filtered risk',
)


class Status(NamedTuple):
    """One status row from the core, then what only Python knows."""

    outcome: int
    active: int = 0  # a bit for each constraint that binds
    position: int = -1
    constant_variance: int = False
    set_aside: int = False
    first_stage_bound: int = False
    collapse: int = 0
    bad_roots: str = ""  # why the recursions cannot be trusted, as with an explosive ARMA mean
    retired_bounds: tuple[str, ...] = ()  # active in a saved fit, and not bounds of today's model

    @property
    def converged(self) -> bool:
        return self.outcome == Outcome.CONVERGED and not self.is_degenerate

    @property
    def is_degenerate(self) -> bool:
        return bool(self.collapse or self.bad_roots)

    def with_flaws(self, collapse: int, position: int, bad_roots: str) -> Self:
        """With what a run over the data found, in place of any earlier collapse."""
        if bad_roots or collapse or self.collapse:
            return self._replace(collapse=collapse, position=position, bad_roots=bad_roots)
        return self

    def bounds(self, model: _core.Model) -> list[str]:
        """The active ones."""
        return [*selected(model.constraints(), self.active), *self.retired_bounds]

    @property
    def is_bad_input(self) -> bool:
        return self.outcome > Outcome.LIKELIHOOD_NOT_FINITE

    def cause(self, model: _core.Model, index: pd.Index) -> str:
        return self._fill(_WORDS[Outcome(self.outcome)], model, index)

    def _fill(self, words: str, model: _core.Model, index: pd.Index) -> str:
        return words.format(
            place=place(index, self.position) if self.position >= 0 else "",
            most=120 if "delta" in model.names() else 250,
            fewest=model.fewest_observations(),
        )

    def describe(self, model: _core.Model, index: pd.Index) -> str:
        if self.outcome >= Outcome.LIKELIHOOD_NOT_FINITE:
            return f"failed: {self.cause(model, index)}"
        parts = [self.cause(model, index) if model.names() else "nothing to estimate"]
        if self.is_degenerate:
            flaw = f"degenerate: {self.bad_roots or _COLLAPSES[self.collapse]}"
            parts = [self._fill(flaw, model, index), *parts * (self.outcome != Outcome.CONVERGED)]
        if self.constant_variance:
            parts.append("constant variance: without shock terms beta is not identified")
        elif self.set_aside:
            parts.append("a higher maximum with no shock terms, and so no beta, was set aside")
        if bounds := self.bounds(model):
            parts.append(f"active bounds: {', '.join(bounds)}")
        if self.first_stage_bound:
            parts.append("a bound was active in the first stage")
        return "; ".join(parts)


def selected(labels: Sequence[str], mask: int) -> list[str]:
    return [label for bit, label in enumerate(labels) if mask >> bit & 1]


def is_converged(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray((rows[:, 0] == Outcome.CONVERGED) & ~is_degenerate(rows))


def is_degenerate(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray(Status(*rows.T).collapse != 0)


def has_estimate(rows: Integers) -> NDArray[np.bool_]:
    return np.asarray(rows[:, 0] < Outcome.LIKELIHOOD_NOT_FINITE)


def is_constrained(rows: Integers) -> NDArray[np.bool_]:
    columns = Status(*rows.T)
    return np.asarray((columns.active != 0) | (columns.first_stage_bound != 0))


def describe_rows(rows: Integers, model: _core.Model, index: pd.Index) -> list[str]:
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    words = [Status(*row).describe(model, index) for row in distinct.tolist()]
    return list(np.array(words, dtype=object)[which.ravel()])
