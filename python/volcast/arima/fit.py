"""An ARIMA model fitted to one series."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from volcast.arima.design import Design
from volcast.arima.prediction import predict_noise
from volcast.common.arguments import check_horizon, check_integer, check_level, listing
from volcast.common.errors import InputError
from volcast.common.estimates import coefficient_table, pseudo_inverse
from volcast.common.result import Floats, Result, steps
from volcast.common.summary import Summary, fixed, number
from volcast.data.future import future_rows
from volcast.data.regressors import as_regressors
from volcast.diagnostics.correlation import ljung_box
from volcast.diagnostics.outcome import Diagnosis, draw_residuals

if TYPE_CHECKING:
    from volcast.arima.model import ARIMA


@dataclass(frozen=True, eq=False, repr=False)
class ARIMAFit(Result):
    """`sigma` is the maximum-likelihood standard deviation of the errors."""

    model: "ARIMA"
    loglik: float
    sigma: float
    _design: Design
    _arma: Floats
    _partials: Floats
    _converged: bool | None  # None for given coefficients
    _basis: Floats  # Q and R of the whitened design
    _triangle: Floats
    _slopes: Floats  # on the scaled design
    _errors: Floats  # whitened residuals, scaled

    @classmethod
    def of(
        cls, model: "ARIMA", design: Design, arma: Floats, partials: Floats, converged: bool | None
    ) -> Self:
        native = model._native()
        white = native.whiten(design.rows, arma)[0]
        problem = f"the likelihood of {model.name} is not finite: is the AR part stationary?"
        if not np.isfinite(white).all():
            raise InputError(problem)
        basis, triangle = np.linalg.qr(white[1:].T)
        overlap = basis.T @ white[0]
        errors = white[0] - basis @ overlap
        slopes, gaps = np.linalg.solve(triangle, overlap), len(design.gaps)
        # The series less its regressors has the same likelihood, and spares a second regression.
        rest = design.rows[0] - slopes[gaps:] @ design.rows[1 + gaps :]
        loglik = native.loglik(np.vstack([rest, design.rows[1 : 1 + gaps]]), gaps, arma)[0]
        if not math.isfinite(loglik):
            raise InputError(problem)
        terms, scale = len(errors) - gaps, design.scales[0]
        sigma = scale * math.sqrt(errors @ errors / terms)
        loglik -= terms * math.log(scale)
        if model.method == "exact":  # undo the dummies' scales in their determinant
            loglik -= np.log(design.scales[1 : 1 + len(design.gaps)]).sum()
        return cls(
            model,
            float(loglik),
            float(sigma),
            design,
            arma,
            partials,
            converged,
            basis,
            triangle,
            slopes,
            errors,
        )

    def __repr__(self) -> str:
        return f"<ARIMAFit: {self.model.name}; log-likelihood {self.loglik:.3f}; {self.status}>"

    def _in_units(self, scaled: Floats) -> Floats:
        return np.asarray(scaled * self._design.scales[0] / self._design.scales[1:])

    @property
    def _regression(self) -> Floats:
        """mu, if there is one, and the regressors' coefficients."""
        return self._in_units(self._slopes)[len(self._design.gaps) :]

    @property
    def _unit_errors(self) -> Floats:
        """The standard errors of `_regression` for a sigma of one."""
        spread = np.linalg.norm(np.linalg.inv(self._triangle), axis=1) / self._design.scales[1:]
        return np.asarray(spread[len(self._design.gaps) :])

    @property
    def _noise(self) -> Floats:
        """The differenced series less its regression, scaled."""
        return np.asarray(self._design.rows[0] - self._slopes @ self._design.rows[1:])

    @property
    def params(self) -> pd.Series:
        names = self.model.arma_names + self._design.names
        return pd.Series(np.append(self._arma, self._regression), index=names, name="estimate")

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood."""
        return len(self._errors) - len(self._design.gaps)

    @property
    def _size(self) -> int:
        return len(self._arma) + len(self._design.names) + 1

    @property
    def aic(self) -> float:
        return 2 * self._size - 2 * self.loglik

    @property
    def aicc(self) -> float:
        return self.aic + 2 * self._size * (self._size + 1) / (self.nobs - self._size - 1)

    @property
    def bic(self) -> float:
        return math.log(self.nobs) * self._size - 2 * self.loglik

    @property
    def converged(self) -> bool:
        return bool(self._converged)

    @property
    def status(self) -> str:
        if self._converged is None:
            return "the ARMA coefficients were given, not estimated"
        words = "converged" if self._converged else "not converged"
        names = zip(self.model.arma_names, self._partials, strict=True)
        edges = dict.fromkeys(
            name.partition("[")[0] for name, value in names if abs(value) > 0.9999
        )
        return words + (f"; a root of {listing(edges)} is on the unit circle" if edges else "")

    @property
    def interpolated(self) -> pd.Series:
        """The series, with each missing value replaced by its expectation."""
        design = self._design
        values = design.filled.copy()
        values[design.gaps] -= self._in_units(self._slopes)[: len(design.gaps)]
        return design.series.label(values, design.series.name)

    @property
    def residuals(self) -> pd.Series:
        """One-step errors at a common variance, for the dates that have one."""
        series, count = self._design.series, len(self._errors)
        errors = pd.Series(
            self._errors * self._design.scales[0], series.index[-count:], name="residual"
        )
        return errors[~np.isnan(series.values[-count:])]

    def std_errors(self) -> pd.Series:
        """From the Hessian. ``attrs["missing"]`` gives the reason for any NaN."""
        native, design, size = self.model._native(), self._design, len(self._arma)

        def gradient(point: Floats) -> Floats:
            return native.loglik(design.rows, len(design.gaps), point)[1]

        variances, flat = np.full(size, np.nan), list(range(size))
        if size and self._converged is not None:
            moves = 1e-7 * np.eye(size)
            information = (
                np.array([gradient(self._arma - m) - gradient(self._arma + m) for m in moves])
                / 2e-7
            )
            if np.isfinite(information).all():
                inverse, flat = pseudo_inverse((information + information.T) / 2, np.eye(size))
                variances = np.where(np.isin(np.arange(size), flat), np.nan, np.diag(inverse))
        values = np.append(np.sqrt(variances), self.sigma * self._unit_errors)
        errors = pd.Series(values, index=self.params.index, name="std_error")
        reason = (
            "it was not estimated"
            if self._converged is None
            else "the likelihood is flat in it, or at an edge"
        )
        errors.attrs["missing"] = dict.fromkeys(errors.index[flat], reason)
        return errors

    def forecast(self, horizon: int = 1, x: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Mean, variance and normal limits for steps 1 to `horizon`, at the estimated parameters.

        They are exact given the values observed, so they allow for gaps and for a short history.
        Step 1 follows the last value that is not NaN, whose label is in ``attrs["origin"]``.

        Args:
            x: the regressors' future values, which a model with regressors needs. A dated table
                gives its rows after the origin.
        """
        return self._forecast(horizon, x, level)

    def _forecast(
        self, horizon: int, x: Any, level: float, patterns: Floats | None = None
    ) -> pd.DataFrame:
        """`patterns` are of effects with estimated sizes, over the sample and the horizon."""
        from scipy.special import ndtri

        model, design = self.model, self._design
        own = design.names[model.has_constant :]
        ahead: pd.Index = steps(check_horizon(horizon))
        if own:
            x, ahead = future_rows(x, design.series.index, horizon)
        future, names = as_regressors(x, ahead)
        if len(names) != len(own):
            raise InputError(
                f"x must hold the next {horizon} values of {listing(own) or 'no regressor'}"
            )
        if set(names) == set(own):
            future = future[[names.index(name) for name in own]]
        elif isinstance(x, pd.DataFrame) and not isinstance(x.columns, pd.RangeIndex):
            raise InputError(
                f"x has columns {listing(names)}, but the regressors are {listing(own)}"
            )

        drift = model.has_constant * self._regression[:1].sum()
        slopes = self._regression[model.has_constant :]
        past = self.interpolated.to_numpy() - slopes @ design.regressors
        noise, spread = predict_noise(
            model, self._arma, past, drift, design.gaps, horizon, patterns
        )
        mean, variance = noise + slopes @ future, self.sigma**2 * spread
        margin = ndtri((1 + check_level(level)) / 2) * np.sqrt(variance)
        columns = {
            "mean": mean,
            "variance": variance,
            "lower": mean - margin,
            "upper": mean + margin,
        }
        table = pd.DataFrame(columns, index=steps(horizon))
        table.attrs["origin"] = design.series.index[-1]
        return table

    def diagnose(self, lags: int | None = None) -> Diagnosis:
        """Ljung-Box tests, with one degree of freedom fewer for each ARMA coefficient.

        By default they run to one and two seasonal periods, or to 10 and 20 lags.
        """
        residuals, fitted = self.residuals, len(self._arma)
        period = self.model._seasonal[3]
        unit = period if period >= 7 else 10
        usual = {max(min(k * unit, len(residuals) // 2), fitted + 1) for k in (1, 2)}
        chosen = sorted(usual) if lags is None else [check_integer("lags", lags)]
        tests = {f"ljung_box[{k}]": ljung_box(residuals, k, fitted=fitted) for k in chosen}
        return Diagnosis(
            f"Residuals of {self.model.name}", tests, partial(draw_residuals, residuals, chosen[-1])
        )

    def summary(self) -> Summary:
        facts = {
            "Data": self._design.series.described(),
            "Status": self.status,
            "Log-likelihood": fixed(self.loglik),
            "AIC, BIC": f"{fixed(self.aic)}, {fixed(self.bic)}",
            "Sigma": number(self.sigma),
        }
        table = coefficient_table("", self.params, self.std_errors())
        return Summary(f"{self.model.name}, {self.model.method}", facts, *table)
