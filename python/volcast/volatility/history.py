"""The days that a fit has seen."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Floats, Result
from volcast.data.inputs import Observations, SeriesLike, as_series, show_label
from volcast.data.labels import label_kind
from volcast.data.matching import after, check_zones, comparable
from volcast.volatility.explosion import Yardstick

_RECENT = 4  # with one more, the shortest stale run
_CONTEXT = 64  # enough labels to show their spacing, and to tell day from month
_NAMES = ("the fit", "the new returns")


def _last_label(index: pd.Index, otherwise: pd.Index) -> pd.Index:
    """The last label that is not a mere number, since unlabelled returns are numbered on."""
    end = 0 if index.dtype.kind in "iu" else len(index)
    while end and isinstance(index[end - 1], Integral):
        end -= 1
    return index[end - 1 : end].infer_objects() if end else otherwise


@dataclass(frozen=True, eq=False)
class Stretch(Result):
    """Consecutive days, with a row of `x` for each regressor, and their conditional moments."""

    series: Observations
    x: Floats
    mean: Floats
    variance: Floats

    @property
    def residuals(self) -> Floats:
        return self.series.values - self.mean

    @property
    def std_residuals(self) -> Floats:
        return self.residuals / np.sqrt(self.variance)


class History:
    """A linked list of stretches, so that adding one copies nothing. It is joined when read."""

    def __init__(self, latest: Stretch, earlier: "History | None" = None) -> None:
        self.latest = latest
        self.length: int = len(latest.series) + (earlier.length if earlier else 0)
        self._link: Any = (latest, earlier._link if earlier else None)
        if earlier:  # what follows from every day so far is carried along, at a constant cost
            self.yardstick = Yardstick.of(latest.series.values, earlier.yardstick)
            self._last_label = _last_label(latest.series.index, earlier._last_label)
            self.recent = np.append(earlier.recent[-_RECENT:], latest.series.values)

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick.of(self.latest.series.values)

    @cached_property
    def recent(self) -> Floats:
        """The latest stretch's returns, and a few before them."""
        return self.latest.series.values

    @cached_property
    def _last_label(self) -> pd.Index:
        index = self.latest.series.index
        return _last_label(index, index[-1:])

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
        series = replace(
            first.series, values=values, index=index.set_names(first.series.index.names)
        )
        return Stretch(series, x, mean, variance)

    def last_labels(self) -> pd.Index:
        """The latest few, at a cost that does not grow with the history."""
        parts: list[pd.Index] = []
        link, wanted = self._link, _CONTEXT
        while link is not None and wanted:
            stretch, link = link
            parts.append(stretch.series.index[-wanted:])
            wanted -= len(parts[-1])
        return parts[-1].append(parts[-2::-1]) if len(parts) > 1 else parts[0]

    def continuation(self, returns: SeriesLike) -> Observations:
        """Returns that follow these days. Those without labels of their own are numbered on."""
        new, known = as_series(returns), self.latest.series
        index, last = new.index, known.index[-1]
        labelled = isinstance(returns, pd.Series | pd.DataFrame) and returns.index[0] != 0
        if isinstance(index, pd.RangeIndex) and not labelled:
            start = int(last) + 1 if isinstance(last, Integral) else self.length
            index = pd.RangeIndex(start, start + len(new))
        elif not isinstance(index, pd.RangeIndex):
            index = self._following(index)
        return replace(known, values=new.values, index=index)

    def _following(self, index: pd.Index) -> pd.Index:
        """The labels of new returns, in the fit's time zone. Dates must be later than its last."""
        before = self._last_label
        if isinstance(before[0], str) and label_kind(context := self.last_labels()) == "string":
            before = context
        if (pair := comparable(before, index, _NAMES)) is None:
            return index
        if not after(pair[1][:1], pair[0])[0]:
            check_zones(before, index, _NAMES)
            raise InputError(
                f"new returns must follow {show_label(before[-1])}, but start at "
                f"{show_label(index[0])}"
            )
        zoned = isinstance(index, pd.DatetimeIndex) and isinstance(pair[1], pd.DatetimeIndex)
        return pair[1] if zoned else index
