"""Variance forecasts that the data cannot support."""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from volcast import _core
from volcast.common.result import Floats, Integers

YEAR = 250  # the horizon over which a fit's status vouches for its forecasts
REMEDY = "use a model that reacts less to one large shock, such as GJR or TARCH, or remove outliers"

_MOST_OF_LARGEST = 4
_MOST_GROWTH = 10


class Explosion(IntEnum):
    NONE = 0
    TRUNCATION = 1
    SIZE = 2
    GROWTH = 3

    @property
    def words(self) -> str:
        return {
            Explosion.NONE: "",
            Explosion.TRUNCATION: "the expected variance is infinite under this error law, and the "
            "forecast is ruled by the truncation of shocks at 12 standard deviations",
            Explosion.SIZE: f"the variance forecast explodes to over {_MOST_OF_LARGEST} times the "
            "largest squared return",
            Explosion.GROWTH: f"the variance forecast explodes to over {_MOST_GROWTH} times both "
            "its first step and the mean squared return",
        }[self]


class Yardstick(NamedTuple):
    """The sum and the largest of the squared returns, and their number."""

    total: float | Floats
    largest: float | Floats
    days: int | Integers

    @classmethod
    def of(cls, returns: Floats, earlier: Self | None = None) -> Self:
        total, largest, days = earlier or (0.0, 0.0, 0)
        with np.errstate(over="ignore"):
            squares = returns**2
        return cls(total + squares.sum(), np.maximum(largest, squares.max()), days + len(returns))

    @classmethod
    def up_to(cls, returns: Floats, ends: Integers) -> Self:
        """For the returns before each end."""
        with np.errstate(over="ignore"):
            squares = np.where(np.isfinite(returns), returns**2, 0.0)
            return cls(squares.cumsum()[ends - 1], np.maximum.accumulate(squares)[ends - 1], ends)


def find_explosions(
    variance: Floats, truncation_gain: float | Floats, seen: Yardstick, *, driven: bool
) -> Integers:
    """An Explosion for each row of forecasts. Those `driven` by regressors may rise as they do."""
    highest = np.fmax.reduce(variance, axis=-1)
    usual = np.fmax(variance[..., 0], seen.total / seen.days)
    found = int(Explosion.GROWTH) * ((highest / _MOST_GROWTH > usual) & (not driven))
    found = np.where(highest / _MOST_OF_LARGEST > seen.largest, Explosion.SIZE, found)
    return np.where(truncation_gain >= _core.MOST_TRUNCATION_GAIN, Explosion.TRUNCATION, found)
