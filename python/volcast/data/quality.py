"""Faults in prices that ruin a volatility fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, as_frame, show_label

_SPLITS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 50, 100])
_STALE_RUN = 10


def price_problems(prices: FrameLike) -> pd.DataFrame:
    """A row for each likely split, stale run, long gap, or column that looks like returns.

    Args:
        prices: a Series or a table of prices, oldest first.

    Returns:
        A table, which is empty if nothing was found.

    Raises:
        InputError: if `prices` does not hold numbers.
    """
    values, index, columns = as_frame(prices)
    rows = []
    for name, column in zip(columns, values.T, strict=True):
        present = column > 0
        dates = index if present.all() else index[present]
        if len(dates) > 2:
            rows += [
                (name, dates[at], *found) for at, *found in _faults(np.log(column[present]), dates)
            ]
    return pd.DataFrame(rows, columns=["asset", "date", "problem", "detail"])


def _faults(logs: Floats, dates: pd.Index) -> Iterator[tuple[int, str, str]]:
    changes = np.diff(logs)
    # Levels wander, so they vary far more than their changes do. Returns do not.
    if len(logs) >= 50 and changes.var() > 1.4 * logs.var() > 0:
        yield 0, "a column that looks like returns", "it has no memory from one row to the next"
        return
    large = np.flatnonzero(np.abs(changes) > 0.35)
    for at in large[np.abs(changes[large]) > 12 * np.median(np.abs(changes))] if len(large) else ():
        if np.abs(np.abs(changes[at]) - _SPLITS).min() < 0.05:
            yield (
                at + 1,
                "a likely unadjusted split",
                f"the price is multiplied by {np.exp(changes[at]):.3g}",
            )
    moves = np.flatnonzero(np.r_[True, changes != 0, True])
    for at in np.flatnonzero(np.diff(moves) >= _STALE_RUN):
        yield int(moves[at]), "a stale run", f"{moves[at + 1] - moves[at]:,} equal prices"
    if isinstance(dates, pd.DatetimeIndex):
        days = np.diff(dates.tz_localize(None).to_numpy()) / np.timedelta64(1, "D")
        for at in np.flatnonzero(days > max(14, 4 * np.median(days[:: len(days) // 1000 + 1]))):
            yield int(at), "a long gap", f"{days[at]:,.0f} days without a price"


def describe_problems(problems: pd.DataFrame) -> list[str]:
    """A sentence for each kind."""
    sentences = []
    for problem, cases in problems.groupby("problem", sort=False):
        asset, date, _, detail = cases.iloc[0]
        more = f"; there are {len(cases):,} such cases in {cases['asset'].nunique():,} columns" * (
            len(cases) > 1
        )
        sentences.append(f"{asset!r} has {problem} at {show_label(date)}: {detail}{more}")
    return sentences
