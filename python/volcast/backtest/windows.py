"""Which observations a model is estimated on at each origin."""

import math
from abc import ABC, abstractmethod
from dataclasses import InitVar, dataclass, field
from numbers import Integral

import numpy as np

from volcast import _core
from volcast.breaks.icss import Statistic, icss_plan, normal_values
from volcast.common.arguments import check_choice, check_fraction, check_integer, check_number
from volcast.common.errors import InputError
from volcast.common.result import Floats, Integers


class Window(ABC):
    @abstractmethod
    def begins(self, values: Floats, ends: Integers, threads: int) -> Integers:
        """Where each window starts. Window i may depend on ``values[:ends[i]]`` only."""


@dataclass(frozen=True)
class Expanding(Window):
    """Everything up to the origin."""

    def begins(self, values: Floats, ends: Integers, threads: int) -> Integers:
        """Where each window starts.

        Args:
            values: the whole series.
            ends: the number of observations known at each origin.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            The position at which each window starts.
        """
        return np.zeros_like(ends)


@dataclass(frozen=True)
class Weighted(Expanding):
    """Everything up to the origin, with a day k days before it weighted by decay ** k.

    Args:
        decay: the weight of each day relative to the next, between 0 and 1.

    Raises:
        InputError: if an option is invalid.
    """

    decay: float = 0.994

    def __post_init__(self) -> None:
        check_fraction("decay", self.decay)


@dataclass(frozen=True)
class Rolling(Window):
    """The latest `size` observations: a count, or a fraction of the in-sample part.

    Args:
        size: a count of observations, or as a float a fraction of those before the first origin.

    Raises:
        InputError: if an option is invalid.
    """

    size: int | float

    def __post_init__(self) -> None:
        if isinstance(self.size, Integral):
            check_integer("size", self.size, 2)
        elif not 0 < check_number("size", self.size) <= 1:
            raise InputError(f"size must be an int or a fraction up to 1.0, not {self.size!r}")

    def begins(self, values: Floats, ends: Integers, threads: int) -> Integers:
        """Where each window starts.

        Args:
            values: the whole series.
            ends: the number of observations known at each origin.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            The position at which each window starts.
        """
        return ends - self._length(int(ends[0]))

    def _length(self, in_sample: int) -> int:
        counted = isinstance(self.size, Integral)
        size = int(self.size) if counted else math.floor(self.size * in_sample + 1e-9)
        if size > in_sample:
            raise InputError(
                f"a rolling window of {size:,} is longer than the {in_sample:,} observations "
                "before the first origin"
            )
        return size


@dataclass(frozen=True)
class SinceBreak(Window):
    """Everything after the last variance break, found again at each origin from the data known
    then, but never fewer than the latest `min_size` observations.

    Args:
        min_size: the fewest observations in a window.
        statistic: "robust" or "iid", as in `variance_breaks`.
        significance: the chance of a false finding that the test allows.
        critical: only "asymptotic" is taken, since the others need a simulation at each origin.

    Raises:
        InputError: if an option is invalid.
    """

    min_size: int = 250
    statistic: Statistic = field(default="robust", kw_only=True)
    significance: float = field(default=0.05, kw_only=True)
    critical: InitVar[str] = field(default="asymptotic", kw_only=True)

    def __post_init__(self, critical: str) -> None:
        if critical != "asymptotic":
            raise InputError(
                f'SinceBreak takes only critical="asymptotic", not {critical!r}: a bootstrap of '
                "the whole series would look ahead, and would have to be repeated at every origin"
            )
        check_integer("min_size", self.min_size, 2)
        check_choice("statistic", self.statistic, ("robust", "iid"))
        check_fraction("significance", self.significance)

    def begins(self, values: Floats, ends: Integers, threads: int) -> Integers:
        """Where each window starts.

        Args:
            values: the whole series.
            ends: the number of observations known at each origin.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            The position at which each window starts.
        """
        robust = self.statistic == "robust"
        plan = icss_plan(robust, normal_values(robust, self.significance))
        last = _core.last_breaks(values, ends, plan, threads)
        return np.maximum(np.minimum(last, ends - self.min_size), 0)


def decay_of(window: Window) -> float | None:
    return window.decay if isinstance(window, Weighted) else None
