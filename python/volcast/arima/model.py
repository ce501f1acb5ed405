"""The seasonal ARIMA model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.arima.design import Design
from volcast.arima.fit import ARIMAFit
from volcast.common.arguments import check_choice, check_flag, check_integer, listing
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_floats, as_series
from volcast.data.periods import with_absent_periods
from volcast.data.regressors import across_gaps, as_regressors, rows_kept

_COLD = np.empty(0)


def _orders(name: str, given: Any, limits: dict[str, int]) -> tuple[int, ...]:
    if not isinstance(given, tuple | list) or len(given) != len(limits):
        raise InputError(f"{name} must be ({', '.join(limits)}), not {given!r}")
    return tuple(
        check_integer(k, value, 0, most)
        for (k, most), value in zip(limits.items(), given, strict=True)
    )


@dataclass(frozen=True)
class ARIMA:
    """A regression with errors n_t, where phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D n_t is
    theta(B) Theta(B^s) e_t. AR polynomials are 1 - ar B - ..., and MA ones 1 + ma B + ....

    Args:
        order: (p, d, q).
        seasonal_order: (P, D, Q, s).
        method: "exact" likelihood, or "conditional" least squares.
        constant: estimate mu, the mean of the differenced series. By default only when there is
            no differencing.
    """

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int] | None = None
    method: Literal["exact", "conditional"] = field(default="exact", kw_only=True)
    constant: bool | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", _orders("order", self.order, {"p": 50, "d": 4, "q": 50}))
        if self.seasonal_order is not None:
            seasonal = _orders(
                "seasonal_order", self.seasonal_order, {"P": 10, "D": 2, "Q": 10, "s": 10_000}
            )
            check_integer("the period s", seasonal[3], 2 * any(seasonal[:3]))
            object.__setattr__(self, "seasonal_order", seasonal if any(seasonal[:3]) else None)
        check_choice("method", self.method, ("exact", "conditional"))
        check_flag("constant", self.constant or False)

    @property
    def _seasonal(self) -> tuple[int, int, int, int]:
        return self.seasonal_order or (0, 0, 0, 1)

    @property
    def _counts(self) -> tuple[int, int, int, int]:
        return self.order[0], self.order[2], self._seasonal[0], self._seasonal[2]

    @property
    def name(self) -> str:
        season = "({},{},{})[{}]".format(*self._seasonal) if self.seasonal_order else ""
        return "ARIMA({},{},{})".format(*self.order) + season

    @property
    def lost(self) -> int:
        """How many observations differencing uses up."""
        return self.order[1] + self._seasonal[1] * self._seasonal[3]

    @property
    def conditioned(self) -> int:
        """How many more the conditional method takes as given."""
        return (
            0 if self.method == "exact" else self.order[0] + self._seasonal[0] * self._seasonal[3]
        )

    @property
    def has_constant(self) -> bool:
        return self.lost == 0 if self.constant is None else self.constant

    @property
    def arma_names(self) -> list[str]:
        kinds = zip(("ar", "ma", "sar", "sma"), self._counts, strict=True)
        return [f"{kind}[{lag + 1}]" for kind, count in kinds for lag in range(count)]

    def difference(self, rows: Floats) -> Floats:
        """Along the last axis."""
        for lag in [1] * self.order[1] + [self._seasonal[3]] * self._seasonal[1]:
            rows = rows[..., lag:] - rows[..., :-lag]
        return rows

    def polynomials(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The full AR, MA and differencing polynomials, lowest power first."""

        def product(regular: Floats, seasonal: Floats) -> Floats:
            spread = np.zeros(len(seasonal) * self._seasonal[3] + 1)
            spread[:: self._seasonal[3]] = np.append(1.0, seasonal)
            return np.asarray(np.convolve(np.append(1.0, regular), spread), np.float64)

        ar, ma, seasonal_ar, seasonal_ma = np.split(coefficients, np.cumsum(self._counts[:3]))
        impulse = np.zeros(2 * self.lost + 1)
        impulse[self.lost] = 1
        return product(-ar, -seasonal_ar), product(ma, seasonal_ma), self.difference(impulse)

    def _native(self, method: str | None = None) -> _core.Arma:
        return _core.Arma(*self._counts, self._seasonal[3], (method or self.method) == "exact")

    def _design(self, y: SeriesLike, x: Any) -> Design:
        series = as_series(y, allow_gaps=True)
        kept = () if x is None else rows_kept(y)
        regressors, names = as_regressors(x, series.index, *kept)
        series, rows = with_absent_periods(series)
        if rows is not None:
            regressors = across_gaps(x, regressors, rows, series.index)
        return Design.of(self, series, regressors, names)

    def _estimate(self, design: Design, warm: Floats = _COLD) -> ARIMAFit:
        return ARIMAFit.of(self, design, *self._native().fit(design.rows, len(design.gaps), warm))

    def fit(self, y: SeriesLike, x: Any = None) -> ARIMAFit:
        """Estimate a stationary, invertible model. NaN inside `y` are missing values.

        So are the periods that a regular dated series lacks, such as a month with no row.

        Args:
            x: regressors, a column each, which are differenced along with `y`.
        """
        fit = self._estimate(self._design(y, x))
        if not fit.converged:
            warn(f"{self.name}: {fit.status}", ConvergenceWarning)
        return fit

    def filter(
        self, y: SeriesLike, params: Mapping[str, float] | pd.Series, x: Any = None
    ) -> ARIMAFit:
        """The model at given ARMA coefficients. The variance and the regression are estimated."""
        given = dict(params.items())
        if set(given) != set(self.arma_names):
            raise InputError(f"{self.name} takes {listing(self.arma_names) or 'no coefficients'}")
        coefficients = as_floats([given[name] for name in self.arma_names], "params")
        return ARIMAFit.of(self, self._design(y, x), coefficients, _COLD, None)
