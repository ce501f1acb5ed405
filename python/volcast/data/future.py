"""The rows of regressors that a forecast uses."""

from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import steps
from volcast.data.inputs import FrameLike, to_pandas
from volcast.data.labels import Dates, place, show_label, ticks
from volcast.data.matching import after, comparable
from volcast.data.periods import Calendar, calendar_of

_SCENARIO = "to use rows whatever their dates, as a scenario, pass an array: x.to_numpy()"


def future_rows(x: FrameLike, seen: pd.Index, horizon: int) -> tuple[Any, pd.Index]:
    """`x` for steps 1 to `horizon` after the labels `seen`, and labels for those steps.

    Rows are chosen by date if both have dates. Otherwise `x` is left as it is.
    """
    x = to_pandas(x)
    labelled = isinstance(x, pd.Series | pd.DataFrame)
    if not labelled or (pair := comparable(seen, x.index, ("the series", "x"))) is None:
        return x, steps(horizon)
    known, dates = pair
    if dates.hasnans:
        raise InputError(f"the row of x at position {np.argmax(dates.isna())} has no date")
    if dates.has_duplicates:
        at = place(x.index, int(np.argmax(dates.duplicated())))
        raise InputError(f"the date {at} is repeated in x; {_SCENARIO}")
    origin = show_label(seen[-1])
    later = np.flatnonzero(after(dates, known))
    if len(later) < horizon:
        raise InputError(
            f"the forecast needs {horizon:,} row{'s' * (horizon > 1)} of x dated after its "
            f"origin, {origin}, and x has {len(later):,}; {_SCENARIO}"
        )
    later = later[np.argsort(ticks(dates)[later])]
    if calendar := calendar_of(known):
        later = later[_next_periods(calendar, dates[later], horizon, origin)]
    rows = later[:horizon]
    return x.iloc[rows].set_axis(dates[rows]), dates[rows]


def _next_periods(calendar: Calendar, dates: Dates, horizon: int, origin: str) -> np.ndarray:
    """Which of these sorted dates is in each of the periods that follow the series."""
    wanted = calendar.numbers(calendar.dates[-1:]) + calendar.step * np.arange(1, horizon + 1)
    labels, numbers = calendar.labels(wanted), calendar.numbers(dates)
    first, end = np.searchsorted(numbers, wanted), np.searchsorted(numbers, wanted, "right")
    # Where x is the more frequent, only the date that the series would have will do.
    rows = np.where(end - first == 1, first, dates.get_indexer(labels))
    if (rows < 0).any():
        step = int(np.argmax(rows < 0))
        raise InputError(
            f"x has no row for {show_label(labels[step])}, which is step {step + 1} of the "
            f"forecast: the last value of the series that is not NaN is at {origin}; {_SCENARIO}"
        )
    return rows
