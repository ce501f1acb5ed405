"""Choosing an ARIMA model."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.arima.differences import choose_differences
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.arguments import check_choice, check_integer, listing
from volcast.common.errors import InputError
from volcast.common.result import Result
from volcast.data.inputs import SeriesLike

_OBSERVATIONS_PER_COEFFICIENT = 10
_CYCLES_PER_SEASONAL_LAG = 3
_SMALLEST_ROOT = 1.01


@dataclass(frozen=True, eq=False)
class ARIMASelection(Result):
    """The best ARIMA model, and those that it beat.

    Attributes:
        fit: the best fit.
        table: every candidate's criteria and status, best first.
    """

    fit: ARIMAFit[ARIMA]
    table: pd.DataFrame

    @property
    def model(self) -> ARIMA:
        """The best model."""
        return self.fit.model


def _near_unit_roots(fit: ARIMAFit[ARIMA]) -> list[str]:
    """The polynomials that have one. Seasonal ones count in B^s, so that the period has no say."""
    parts = np.split(fit.state.arma, np.cumsum(fit.model._counts[:3]))
    return [
        kind
        for kind, sign, part in zip(("ar", "ma", "sar", "sma"), (-1, 1, -1, 1), parts, strict=True)
        # np.roots reads the highest power first, so these are the roots' reciprocals
        if (np.abs(np.roots(np.append(1.0, sign * part))) > 1 / _SMALLEST_ROOT).any()
    ]


def _cancels_difference(fit: ARIMAFit[ARIMA]) -> bool:
    """Whether there is no drift, and an MA root is near 1, where that of 1 - B is."""
    p, _, q = fit.model.order
    reciprocals = np.roots(np.append(1.0, fit.state.arma[p : p + q]))
    near = np.abs(1 - reciprocals) < 1 - 1 / _SMALLEST_ROOT
    return not fit.model.has_constant and bool(near.any())


def _compare(
    models: Iterable[ARIMA], y: SeriesLike, x: Any, criterion: str, excused: set[str]
) -> tuple[ARIMASelection, ARIMAFit[ARIMA]]:
    """The selection, and the fit that the criterion would choose whatever its roots."""
    fits: dict[str, ARIMAFit[ARIMA]] = {}
    rows, ranks = {}, {}
    for model in models:
        name = model.name + (" with a constant" if model.has_constant else "")
        try:
            fit = fits[name] = model._estimate(model._design(y, x))
        except InputError as error:
            if not fits:
                raise
            rows[name], ranks[name] = {"status": f"failed: {error}"}, (2, 0.0)
            continue
        rows[name] = {key: getattr(fit, key) for key in ("aic", "aicc", "bic", "status")}
        if near := [kind for kind in _near_unit_roots(fit) if kind not in excused]:
            rows[name]["status"] += f"; ranked last for a near unit root of {listing(near)}"
        ranks[name] = (bool(near), getattr(fit, criterion))
    table = pd.DataFrame.from_dict(rows, orient="index").loc[sorted(ranks, key=ranks.__getitem__)]
    favourite = min(fits.values(), key=lambda fit: getattr(fit, criterion))
    return ARIMASelection(fits[table.index[0]], table), favourite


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
    settled first: a seasonal one by the strength of the season, then up to two by the KPSS test.
    A candidate needs ten observations for each ARMA coefficient and three cycles for each seasonal
    lag. One with a root near the unit circle is ranked last, and its status says so.

    Args:
        y: a Series, array or list, oldest first.
        x: the regressors, with a row for each value of `y`.
        period: the length of the season, or 1 for none.
        d: the number of ordinary differences.
        seasonal_d: the number of seasonal differences.
        max_order: the highest p and q.
        max_seasonal_order: the highest seasonal P and Q.
        criterion: the information criterion to rank by, such as "aic" or "bic".

    Returns:
        An `ARIMASelection`.

    Raises:
        InputError: if no candidate can be fitted.
    """
    check_choice("criterion", criterion, ("aic", "aicc", "bic"))
    check_integer("period", period)
    check_integer("max_order", max_order, 0, 10)
    check_integer("max_seasonal_order", max_seasonal_order, 0, 3)
    # Where the caller fixed the differences, an AR root may have to stand in for one.
    excused = {kind for kind, given in (("ar", d), ("sar", seasonal_d)) if given is not None}
    levels = ARIMA((0, 0, 0), constant=False)._design(y, x)
    regular_d, seasonal_d = choose_differences(levels, period, d, seasonal_d)
    present = len(levels.series) - len(levels.gaps)
    seasonal_lags = min(max_seasonal_order, present // (_CYCLES_PER_SEASONAL_LAG * period))
    regular, seasons = range(max_order + 1), range((period > 1) * seasonal_lags + 1)

    def candidates(differences: int) -> Iterator[ARIMA]:
        total = differences + seasonal_d
        constants = (False, True) if total == 1 else (total == 0,)
        orders = itertools.product(regular, regular, seasons, seasons, constants)
        for p, q, sp, sq, constant in orders:
            model = ARIMA((p, differences, q), (sp, seasonal_d, sq, period), constant=constant)
            usable = max(present - model.lost - len(levels.names), 0)
            if (p + q + sp + sq) * _OBSERVATIONS_PER_COEFFICIENT <= usable:
                yield model

    selection, favourite = _compare(candidates(regular_d), y, x, criterion, excused)
    # KPSS rejects too often on persistent stationary series; the fit then undoes the difference.
    if d is None and regular_d and not seasonal_d and _cancels_difference(favourite):
        return _compare(candidates(regular_d - 1), y, x, criterion, excused)[0]
    return selection
