"""A series and its regressors, checked, differenced and scaled for the core."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import Observations, as_floats, place, to_pandas

if TYPE_CHECKING:
    from volcast.arima.model import ARIMA

_MOST_MISSING = 2000


def as_regressors(
    x: Any, index: pd.Index, offset: int = 0, length: int | None = None
) -> tuple[Floats, list[str]]:
    """A row for each regressor, and their names. Dated ones are matched by date."""
    if x is None:
        return np.empty((0, len(index))), []
    x = to_pandas(x)
    if isinstance(x, pd.Series):
        x = x.to_frame(x.name or "x[1]")
    dated = isinstance(x, pd.DataFrame) and not any(
        isinstance(i, pd.RangeIndex) for i in (x.index, index)
    )
    values = as_floats(x.reindex(index) if dated else x, "x")
    values = values[:, None] if values.ndim == 1 else values
    if not dated:
        if values.ndim != 2 or len(values) != (length or len(index)):
            raise InputError(
                f"x has shape {values.shape}, but {length or len(index):,} rows are needed"
            )
        values = values[offset : offset + len(index)]
    named = isinstance(x, pd.DataFrame) and not isinstance(x.columns, pd.RangeIndex)
    names = list(map(str, x.columns)) if named else [f"x[{i + 1}]" for i in range(values.shape[1])]
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"regressor {names[column]!r} has no finite value at {place(index, row)}")
    return values.T.copy(), names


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
        cls, model: "ARIMA", series: Observations, regressors: Floats, names: list[str]
    ) -> "Design":
        values = series.values
        if np.isinf(values).any():
            at = place(series.index, int(np.isinf(values).argmax()))
            raise InputError(f"{series.title} has an infinite value at {at}")
        gaps = np.flatnonzero(np.isnan(values))
        if len(gaps) > _MOST_MISSING:
            raise InputError(
                f"{series.title} has {len(gaps):,} gaps, and the limit is {_MOST_MISSING:,}"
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
        columns = self.rows[1:, skipped:].T
        dependent = np.abs(np.diag(np.linalg.qr(columns, mode="r"))) <= 1e-9 * np.linalg.norm(
            columns, axis=0
        )
        if dependent.any():
            at = int(dependent.argmax())
            if at < len(self.gaps):
                gap = place(self.series.index, self.gaps[at])
                raise InputError(f"the missing value at {gap} cannot be inferred from the rest")
            name = self.names[at - len(self.gaps)]
            raise InputError(
                f"regressor {name!r} is collinear with the others, or differences to zero"
            )
