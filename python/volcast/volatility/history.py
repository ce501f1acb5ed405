"""The days that a fit has seen."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Floats, Result
from volcast.data.inputs import Observations, SeriesLike, as_series, check_dates, show_label


@dataclass(frozen=True, eq=False)
class Stretch(Result):
    """Consecutive days, with a row of `x` for each regressor, and their conditional moments."""

    series: Observations
    x: Floats
    mean: Floats
    variance: Floats


class History:
    """A linked list of stretches, so that adding one copies nothing. It is joined when read."""

    def __init__(self, latest: Stretch, earlier: "History | None" = None) -> None:
        self.latest = latest
        self.length: int = len(latest.series) + (earlier.length if earlier else 0)
        self._link: Any = (latest, earlier._link if earlier else None)

    def __reduce__(self) -> tuple[type["History"], tuple[Stretch]]:
        return History, (self.whole,)

    @cached_property
    def whole(self) -> Stretch:
        parts, link = [], self._link
        while link is not None:
            stretch, link = link
            parts.append(stretch)
        if len(parts) == 1:
            return self.latest
        first, *later = parts = parts[::-1]
        values, x, mean, variance = (
            np.concatenate(arrays, axis=-1)
            for arrays in zip(
                *((p.series.values, p.x, p.mean, p.variance) for p in parts), strict=True
            )
        )
        index = first.series.index.append([part.series.index for part in later])
        series = Observations(values, index.set_names(first.series.index.names), first.series.name)
        return Stretch(series, x, mean, variance)

    def continuation(self, returns: SeriesLike) -> Observations:
        """Returns that follow these days. Those without labels of their own are numbered on."""
        new, known = as_series(returns), self.latest.series
        index, last = new.index, known.index[-1]
        labelled = isinstance(returns, pd.Series | pd.DataFrame) and returns.index[0] != 0
        if isinstance(index, pd.RangeIndex) and not labelled:
            start = int(last) + 1 if isinstance(last, Integral) else self.length
            index = pd.RangeIndex(start, start + len(new))
        try:
            check_dates(known.index[-1:].append(index[:1]))
        except InputError:
            raise InputError(
                f"new returns must follow {show_label(last)}, but start at {show_label(index[0])}"
            ) from None
        return Observations(new.values, index, known.name)
