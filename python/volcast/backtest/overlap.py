"""What losses that overlap can support: at a horizon of s days, neighbours share s - 1 of them."""

import math

from volcast.common.summary import number
from volcast.data.frequency import UNDATED, Frequency

ENOUGH_STRETCHES = 10
FEWEST_STRETCHES = 3  # with fewer, a summary shows no p-value at all


def stretches(rows: int, horizon: int) -> float:
    """How many periods that do not overlap fit in the days that these losses cover."""
    return (rows + horizon - 1) / horizon


def cosine_count(rows: int, horizon: int) -> int:
    """Half the rule of Lazarus, Lewis, Stock and Watson (2018), since loss differences are
    persistent and skewed, and no cosine that turns in under three horizons."""
    return max(2, math.floor(min(0.2 * rows ** (2 / 3), rows / (1.5 * horizon))))


def shortage(rows: int, horizon: int, frequency: Frequency = UNDATED) -> str:
    """A sentence on having too few independent stretches; empty if there are enough."""
    if (count := stretches(rows, horizon)) >= ENOUGH_STRETCHES:
        return ""
    return (
        f"The test period holds only {number(count, 2)} independent {frequency.lasting(horizon)} "
        "stretches, too few to tell forecasters apart unless they differ hugely; that takes a "
        f"test size of at least {ENOUGH_STRETCHES * horizon:,}."
    )
