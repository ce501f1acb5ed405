"""What a column is, judged by its numbers. Rows are one asset's, oldest first."""

import itertools
from collections.abc import Mapping

import numpy as np

from volcast.common.result import Floats

FEWEST_ROWS = 15  # with fewer, behaviour proves nothing


CHANGES = "returns or changes"


def counts_rows(x: Floats, *, gaps: bool) -> bool:
    """Row numbers; with `gaps`, those of a table that was filtered."""
    steps = np.diff(x) * np.sign(x[-1] - x[0])
    return bool((x % 1 == 0).all() and len(x) > 1 and (steps >= 1 if gaps else steps == 1).all())


def _is_forgetful(x: Floats) -> bool:
    """Levels wander, so they vary far more than their changes do."""
    return bool(np.diff(x).var() > 0.5 * x.var() > 0)


def not_prices(column: Floats, *, named: bool) -> str:
    """What the column holds, if that is plainly not prices.

    A `named` constant may be a peg, unless it is a whole number above 1, as codes are.
    """
    x = column[np.isfinite(column)]
    if len(x) < FEWEST_ROWS:
        return ""
    if np.ptp(x) == 0:
        is_code = x[0] > 1 and x[0] % 1 == 0
        return "" if named and x[0] > 0 and not is_code else "a constant"
    if x.min() in (0, 1) and counts_rows(x, gaps=False):
        return "row numbers"
    if x.min() > 1e8 and (x % 1 == 0).all() and (np.diff(x) > 0).all():
        return "times"
    if (x < 0).mean() > 0.1:
        return CHANGES if _is_forgetful(x) else ""
    logs = np.log(x[x > 0])
    if len(logs) < FEWEST_ROWS:
        return "mostly zeros"
    jumpy = np.median(np.abs(np.diff(logs))) > (0.12 if (x % 1 == 0).all() or not named else 0.5)
    return "volumes or counts" if jumpy and _is_forgetful(logs) else ""


def are_changes_of(changes: Floats, prices: Floats) -> bool:
    if len(changes) != len(prices):
        return False
    moves = np.diff(prices)
    known = np.isfinite(moves + changes[1:]) & (moves != 0)
    return bool(known.any() and np.mean(moves[known] * changes[1:][known] > 0) > 0.9)


def negatives_are_midpoints(x: Floats) -> bool:
    """CRSP marks a bid-ask midpoint by its sign, so the size runs on smoothly through it."""
    x = x[np.isfinite(x) & (x != 0)]
    flips = np.flatnonzero(np.diff(np.sign(x)))
    if len(x) < FEWEST_ROWS or not len(flips):
        return False
    return bool(np.abs(np.diff(np.log(np.abs(x))))[flips].max() < 0.15)


def find_bars(columns: Mapping[int, Floats]) -> tuple[int, int, list[int]] | None:
    """The high, the low, and the two or more columns that lie between them.

    Assets that merely keep their ranks obey the same inequalities. But an open and a close cross
    each other all the time, and a range is of the size of a day's move.
    """
    for high, low in itertools.permutations(columns, 2):
        top, bottom = columns[high], columns[low]
        usable = (top > 0) & (bottom > 0)
        if usable.sum() < FEWEST_ROWS or np.mean(top[usable] >= bottom[usable]) < 0.98:
            continue
        inner = [
            i
            for i, x in columns.items()
            if i not in (high, low) and np.mean(((bottom <= x) & (x <= top))[usable]) >= 0.95
        ]
        if np.median(np.abs(np.diff(np.log(top[usable])))) > 0.12:  # too jumpy for prices
            continue
        move = np.abs(np.diff(top[usable])).mean()
        if np.mean((top - bottom)[usable]) < 10 * move and any(
            _cross(columns[a], columns[b]) for a, b in itertools.combinations(inner, 2)
        ):
            return high, low, inner
    return None


def _cross(a: Floats, b: Floats) -> bool:
    sides = np.sign(a - b)[(a != b) & np.isfinite(a - b)]
    return len(sides) > 5 and bool(np.mean(sides[1:] != sides[:-1]) > 0.2)


def open_and_close(columns: Mapping[int, Floats], inner: list[int]) -> tuple[int, int] | None:
    """An open is near the close before it. None if no pair stands out."""
    gaps = {
        (a, b): np.nanmean(np.abs(columns[a][1:] - columns[b][:-1]))
        for a, b in itertools.permutations(inner, 2)
    }
    first, last = min(gaps, key=lambda pair: gaps[pair])
    return (first, last) if gaps[first, last] < 0.5 * gaps[last, first] else None


def is_adjusted(candidate: Floats, close: Floats) -> bool:
    """The close times a factor that changes only now and then."""
    both = (candidate > 0) & (close > 0)
    ratio, moves = np.log(candidate[both] / close[both]), np.abs(np.diff(np.log(close[both])))
    return both.sum() >= FEWEST_ROWS and bool(
        np.median(np.abs(np.diff(ratio))) < 0.02 * np.median(moves) and ratio[-1] > ratio[0] - 1e-3
    )
