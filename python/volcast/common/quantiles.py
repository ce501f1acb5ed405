"""Quantiles as order statistics."""

import math

import numpy as np

from volcast.common.result import Floats, Integers


def rank_at(count: int, probability: float) -> int:
    """ceil(count * probability), unmoved by rounding: 1000 * (1 - 0.99) exceeds 10 in floats."""
    return max(math.ceil(round(count * probability, 7)), 1)


def central_ranks(count: int, levels: tuple[float, ...]) -> Integers:
    """Counted from 0: a row of lower limits, and one of upper limits."""
    ranks = [[rank_at(count, (1 + side * level) / 2) - 1 for level in levels] for side in (-1, 1)]
    return np.array(ranks, np.int64)


def central_intervals(draws: Floats, levels: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Inverse-CDF quantiles over the first axis: lower and upper limits, a row for each level."""
    lower, upper = np.sort(draws, axis=0)[central_ranks(len(draws), levels)]
    return lower, upper
