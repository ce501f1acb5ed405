"""Choosing an ARIMA model."""

import itertools
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.arguments import check_choice, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats, Result
from volcast.data.inputs import SeriesLike, as_series


@dataclass(frozen=True, eq=False)
class ARIMASelection(Result):
    """The best fit, and every candidate's criteria and status, best first."""

    fit: ARIMAFit
    table: pd.DataFrame

    @property
    def model(self) -> ARIMA:
        return self.fit.model


def _wanders(values: Floats) -> bool:
    """Whether the KPSS test rejects a constant level at 5% (Kwiatkowski et al. 1992)."""
    centred = values - values.mean()
    return bool(
        np.sum(centred.cumsum() ** 2) > 0.463 * len(values) ** 2 * _core.newey_west(centred)
    )


def _is_seasonal(values: Floats, period: int) -> bool:
    """Whether a seasonal difference shrinks the changes, as it does once they correlate at 0.5."""
    changes = np.diff(values)
    return len(values) > 3 * period and bool(
        np.var(changes[period:] - changes[:-period]) < np.var(changes)
    )


def select_arima(
    y: SeriesLike,
    x: Any = None,
    *,
    period: int = 1,
    d: int | None = None,
    seasonal_d: int | None = None,
    max_order: int = 2,
    max_seasonal_order: int = 1,
    criterion: Literal["aic", "aicc", "bic"] = "bic",
) -> ARIMASelection:
    """Fit every order up to the maxima by exact likelihood, and keep the best.

    Likelihoods of different differences cannot be compared, so unless they are given those are
    settled first: a seasonal one if it reduces the variance, then up to two by the KPSS test.
    """
    check_choice("criterion", criterion, ("aic", "aicc", "bic"))
    seasonal = check_integer("period", period) > 1
    series = as_series(y, allow_gaps=True)
    finite = pd.Series(series.values).replace([np.inf, -np.inf], np.nan)
    values = np.asarray(finite.interpolate(), np.float64)
    if seasonal_d is None:
        seasonal_d = int(seasonal and _is_seasonal(values, period))
    if d is None:
        d = 0
        while (
            d < 2
            and len(changes := ARIMA((0, d, 0), (0, seasonal_d, 0, period)).difference(values)) > 5
            and _wanders(changes)
        ):
            d += 1
    regular = range(check_integer("max_order", max_order, 0, 10) + 1)
    seasons = range(seasonal * check_integer("max_seasonal_order", max_seasonal_order, 0, 3) + 1)
    constants = (False, True) if d + seasonal_d == 1 else (d + seasonal_d == 0,)
    fits, rows = {}, {}
    for p, q, sp, sq, constant in itertools.product(regular, regular, seasons, seasons, constants):
        model = ARIMA((p, d, q), (sp, seasonal_d, sq, period), constant=constant)
        name = model.name + (" with a constant" if constant else "")
        try:
            fit = fits[name] = model._estimate(model._design(y, x))
            rows[name] = {key: getattr(fit, key) for key in ("aic", "aicc", "bic", "status")}
        except InputError as error:
            if not fits:
                raise
            rows[name] = {"status": f"failed: {error}"}
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values(criterion, kind="stable")
    return ARIMASelection(fits[table.index[0]], table)
