"""A series and its regressors, checked, differenced and scaled for the core."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcast.arima.orders import Orders
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import Observations, place
from volcast.data.regressors import first_collinear

_MOST_MISSING = 2000


@dataclass(frozen=True, eq=False)
class Design:
    """`rows` holds the differenced series, a dummy for each gap, the constant and the regressors,
    each divided by its entry in `scales`."""

    series: Observations
    regressors: Floats
    names: list[str]
    filled: Floats  # the series with a neighbour's value in each gap
    gaps: np.ndarray
    rows: Floats
    scales: Floats

    @classmethod
    def of(
        cls, model: Orders, series: Observations, regressors: Floats, names: list[str]
    ) -> "Design":
        values = series.values
        if np.isinf(values).any():
            at = place(series.index, int(np.isinf(values).argmax()))
            raise InputError(f"{series.title} has an infinite value at {at}")
        gaps = np.flatnonzero(np.isnan(values))
        if len(gaps) > _MOST_MISSING:
            raise InputError(
                f"{series.title} has {len(gaps):,} gaps, and the limit is {_MOST_MISSING:,}; "
                "to take its values as consecutive, pass y.dropna().to_numpy()"
            )
        names = ["mu"] * model.has_constant + names
        needed = model.lost + model.conditioned + len(gaps) + len(model.arma_names) + len(names) + 3
        if len(values) < needed:
            raise InputError(
                f"too few observations: {model.name} needs {needed}, and {series.title} has "
                f"{len(values)}"
            )
        if len(set(names + model.arma_names)) < len(names + model.arma_names):
            raise InputError("each regressor needs a name of its own, and not a parameter's")
        filled = np.asarray(pd.Series(values).ffill(), np.float64) if len(gaps) else values
        dummies = gaps[:, None] == np.arange(len(values))
        rows = model.difference(np.vstack([filled, dummies, regressors]))
        if model.has_constant:
            rows = np.insert(rows, 1 + len(gaps), 1.0, axis=0)
        if (np.ptp(rows[0]) if model.has_constant else np.abs(rows[0]).max()) <= 1e-13 * np.abs(
            filled
        ).max():
            raise InputError(
                f"{series.title} is constant{' after differencing' if model.lost else ''}"
            )
        scales = np.maximum(np.abs(rows).max(axis=1), 1e-300)
        design = cls(series, regressors, names, filled, gaps, rows / scales[:, None], scales)
        design._check_rank(model.conditioned)
        return design

    def _check_rank(self, skipped: int) -> None:
        if len(self.rows) == 1:
            return
        if (at := first_collinear(self.rows[1:, skipped:])) is not None:
            if at < len(self.gaps):
                gap = place(self.series.index, self.gaps[at])
                raise InputError(f"the missing value at {gap} cannot be inferred from the rest")
            name = self.names[at - len(self.gaps)]
            raise InputError(
                f"regressor {name!r} is collinear with the others, or differences to zero"
            )
