"""The seasonal ARIMA model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from volcast.arima.design import Design
from volcast.arima.fit import ARIMAFit
from volcast.arima.orders import Orders
from volcast.common.arguments import listing
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_floats, as_series
from volcast.data.periods import with_absent_periods
from volcast.data.regressors import across_gaps, as_regressors, rows_kept

_COLD = np.empty(0)


@dataclass(frozen=True)
class ARIMA(Orders):
    """A regression with errors n_t, where phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D n_t is
    theta(B) Theta(B^s) e_t. AR polynomials are 1 - ar B - ..., and MA ones 1 + ma B + ....

    Args:
        order: (p, d, q).
        seasonal_order: (P, D, Q, s).
        method: "exact" likelihood, or "conditional" least squares.
        constant: estimate mu, the mean of the differenced series. By default only when there is no
            differencing.

    Raises:
        InputError: if an option is invalid.
    """

    def _design(self, y: SeriesLike, x: Any) -> Design:
        series = as_series(y, allow_gaps=True)
        kept = () if x is None else rows_kept(y)
        regressors, names = as_regressors(x, series.index, *kept)
        series, rows = with_absent_periods(series)
        if rows is not None:
            regressors = across_gaps(x, regressors, rows, series.index)
        return Design.of(self, series, regressors, names)

    def _estimate(self, design: Design, warm: Floats = _COLD) -> ARIMAFit[Self]:
        return ARIMAFit.of(self, design, *self._native().fit(design.rows, len(design.gaps), warm))

    def fit(self, y: SeriesLike, x: Any = None) -> ARIMAFit[Self]:
        """Estimate a stationary, invertible model. NaN inside `y` are missing values.

        So are the periods that a regular dated series lacks, such as a month with no row.

        Args:
            y: a Series, array or list, oldest first.
            x: regressors, a column each, which are differenced along with `y`.

        Returns:
            An `ARIMAFit`.

        Raises:
            InputError: if `y` is too short or constant, or the regressors are collinear or do not
                match it.

        Examples:
            >>> y = vc.datasets.euro_rates()["2024":"2024"]["USD"]
            >>> len(vc.ARIMA((1, 1, 0)).fit(y).forecast(3))
            3
        """
        fit = self._estimate(self._design(y, x))
        if not fit.converged:
            warn(f"{self.name}: {fit.status}", ConvergenceWarning)
        return fit

    def filter(
        self, y: SeriesLike, params: Mapping[str, float] | pd.Series, x: Any = None
    ) -> ARIMAFit[Self]:
        """The model at given ARMA coefficients. The variance and the regression are estimated.

        Args:
            y: a Series, array or list, oldest first.
            params: the ARMA coefficients, by name.
            x: the regressors, with a row for each value of `y`.

        Returns:
            An `ARIMAFit` at those coefficients.

        Raises:
            InputError: if a coefficient is missing, or the model is not stationary and invertible.
        """
        given = dict(params.items())
        if set(given) != set(self.arma_names):
            raise InputError(f"{self.name} takes {listing(self.arma_names) or 'no coefficients'}")
        coefficients = as_floats([given[name] for name in self.arma_names], "params")
        return ARIMAFit.of(self, self._design(y, x), coefficients, _COLD, None)
