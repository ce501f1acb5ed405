"""Bisection. Importing SciPy's root finders would add a tenth to a whole command's time."""

from collections.abc import Callable


def falling_root(f: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Where `f`, positive at `low` and negative at `high`, crosses zero."""
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if f(middle) > 0 else (low, middle)
    return (low + high) / 2
