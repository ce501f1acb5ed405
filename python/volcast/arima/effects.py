"""The four kinds of outlier, and a statistic for each at every date."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcast import _core
from volcast.arima.model import ARIMA
from volcast.common.arguments import check_choice, check_fraction, check_integer
from volcast.common.filters import impulse_response
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_series
from volcast.data.periods import with_absent_periods

# When two kinds have the same pattern, the earlier one here is reported.
KINDS = ("AO", "LS", "TC", "IO")
_ONE = np.ones(1)


class Effect(NamedTuple):
    kind: str
    position: int

    @property
    def name(self) -> str:
        return f"{self.kind}{self.position + 1}"


def _decays(delta: float) -> dict[str, Floats]:
    return {"AO": _ONE, "LS": np.array([1.0, -1.0]), "TC": np.array([1.0, -delta])}


def _placed(shapes: dict[str, Floats], effects: list[Effect], length: int) -> Floats:
    rows = np.zeros((len(effects), length))
    for row, (kind, position) in zip(rows, effects, strict=True):
        row[position:] = shapes[kind][: length - position]
    return rows


def outlier_regressors(
    y: SeriesLike, effects: Iterable[tuple[str, int]], *, delta: float = 0.7
) -> pd.DataFrame:
    """A column for each known (type, observation), counted from 1, to pass to `ARIMA.fit` as x.

    Args:
        y: a Series, array or list, oldest first.
        effects: pairs of a type and an observation, such as ("LS", 29).
        delta: the rate at which a transient change fades.

    Returns:
        A table with a row for each value of `y`.

    Raises:
        InputError: if a type is unknown, or an observation is outside `y`.
    """
    index = with_absent_periods(as_series(y, allow_gaps=True))[0].index
    decays = _decays(check_fraction("delta", delta))
    known = [
        Effect(
            check_choice("type", kind, decays), check_integer("observation", at, 1, len(index)) - 1
        )
        for kind, at in effects
    ]
    shapes = {kind: impulse_response(len(index), _ONE, decay) for kind, decay in decays.items()}
    return pd.DataFrame(
        _placed(shapes, known, len(index)).T, index, [effect.name for effect in known]
    )


class EffectFilters:
    """Each kind's pattern in the series and in the errors, at given ARMA coefficients."""

    def __init__(self, model: ARIMA, arma: Floats, delta: float, length: int) -> None:
        self.ar, self.ma, self.differencing = model.polynomials(arma)
        self.length, self.lost, self.decays = length, model.lost, _decays(delta)
        whole_ar = np.asarray(np.convolve(self.ar, self.differencing), np.float64)
        self.in_series = {
            kind: impulse_response(length, _ONE, d) for kind, d in self.decays.items()
        }
        self.in_series["IO"] = impulse_response(length, self.ma, whole_ar)
        self.in_errors = {
            k: _core.rational_filter(x, whole_ar, self.ma) for k, x in self.in_series.items()
        }

    def regressors(self, effects: list[Effect]) -> Floats:
        return _placed(self.in_series, effects, self.length)

    def pull_back(self, errors: Floats) -> Floats:
        """The transpose of the filter that makes errors from the differenced series."""
        return _core.rational_filter(errors[::-1], self.ar, self.ma)[::-1]

    def overlaps(self, errors: Floats, pulled: Floats) -> dict[str, Floats]:
        """Each kind's pattern at each date, dotted with the errors, by filtering backward."""
        backward = np.append(pulled[::-1], np.zeros(self.length - len(pulled)))
        found = {
            k: _core.rational_filter(backward, self.differencing, d)[::-1]
            for k, d in self.decays.items()
        }
        return found | {"IO": np.append(np.zeros(self.length - len(errors)), errors)}

    def energies(self, kind: str) -> Floats:
        """The squared length, at each date, of the pattern that still fits in the sample."""
        return np.cumsum(self.in_errors[kind] ** 2)[::-1]
