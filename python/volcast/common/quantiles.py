"""Quantiles as order statistics."""

import math

import numpy as np

from volcast.common.result import Floats


def rank_at(count: int, probability: float) -> int:
    """ceil(count * probability), unmoved by rounding: 1000 * (1 - 0.99) exceeds 10 in floats."""
    return max(math.ceil(round(count * probability, 7)), 1)


def central_intervals(draws: Floats, levels: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Inverse-CDF quantiles over the first axis: lower and upper limits, a row for each level."""
    ordered = np.sort(draws, axis=0)
    lower = [rank_at(len(draws), (1 - level) / 2) - 1 for level in levels]
    upper = [rank_at(len(draws), (1 + level) / 2) - 1 for level in levels]
    return ordered[lower], ordered[upper]
