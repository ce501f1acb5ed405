"""An ARIMA model fitted to one series."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Self

import numpy as np
import pandas as pd

from volcast.arima.design import Design
from volcast.arima.orders import Orders
from volcast.arima.prediction import predict_noise
from volcast.arima.state import ARIMAState
from volcast.common.arguments import check_horizon, check_integer, check_level, listing
from volcast.common.errors import InputError
from volcast.common.estimates import coefficient_table, pseudo_inverse
from volcast.common.generics import TypeVar
from volcast.common.result import Floats, Result, steps
from volcast.common.summary import Summary, fixed, number
from volcast.data.future import future_rows
from volcast.data.regressors import as_regressors
from volcast.diagnostics.correlation import ljung_box
from volcast.diagnostics.outcome import Diagnosis, draw_residuals

Model = TypeVar("Model", bound=Orders, default=Any)


@dataclass(frozen=True, eq=False, repr=False)
class ARIMAFit(Result, Generic[Model]):
    """An estimated ARIMA model.

    Attributes:
        model: the model that was fitted.
        loglik: the log-likelihood, exact or conditional as the model's `method` says.
        sigma: the maximum-likelihood standard deviation of the errors.
        state: the arrays behind the rest. Their layout is not part of the interface.
    """

    model: Model
    loglik: float
    sigma: float
    state: ARIMAState

    @classmethod
    def of(
        cls, model: Model, design: Design, arma: Floats, partials: Floats, converged: bool | None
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
        state = ARIMAState(design, arma, partials, converged, basis, triangle, slopes, errors)
        return cls(model, float(loglik), float(sigma), state)

    def __repr__(self) -> str:
        return f"<ARIMAFit: {self.model.name}; log-likelihood {self.loglik:.3f}; {self.status}>"

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        names = self.model.arma_names + self.state.design.names
        return pd.Series(
            np.append(self.state.arma, self.state.regression), index=names, name="estimate"
        )

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood."""
        return len(self.state.errors) - len(self.state.design.gaps)

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.state.size - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for a short sample."""
        size = self.state.size
        return self.aic + 2 * size * (size + 1) / (self.nobs - size - 1)

    @property
    def bic(self) -> float:
        """Schwarz's information criterion; lower is better."""
        return math.log(self.nobs) * self.state.size - 2 * self.loglik

    @property
    def converged(self) -> bool:
        """Whether the search reached a maximum."""
        return bool(self.state.converged)

    @property
    def status(self) -> str:
        """How the search ended, and any bound that is active."""
        if self.state.converged is None:
            return "the ARMA coefficients were given, not estimated"
        words = "converged" if self.state.converged else "not converged"
        names = zip(self.model.arma_names, self.state.partials, strict=True)
        edges = dict.fromkeys(
            name.partition("[")[0] for name, value in names if abs(value) > 0.9999
        )
        return words + (f"; a root of {listing(edges)} is on the unit circle" if edges else "")

    @property
    def interpolated(self) -> pd.Series:
        """The series, with each missing value replaced by its expectation."""
        design = self.state.design
        values = design.filled.copy()
        values[design.gaps] -= self.state.in_units(self.state.slopes)[: len(design.gaps)]
        return design.series.label(values, design.series.name)

    @property
    def residuals(self) -> pd.Series:
        """One-step errors at a common variance, for the dates that have one."""
        series, count = self.state.design.series, len(self.state.errors)
        errors = pd.Series(
            self.state.errors * self.state.design.scales[0], series.index[-count:], name="residual"
        )
        return errors[~np.isnan(series.values[-count:])]

    def std_errors(self) -> pd.Series:
        """From the Hessian. ``attrs["missing"]`` gives the reason for any NaN.

        Returns:
            A Series, by parameter.
        """
        state = self.state
        native, design, size = self.model._native(), state.design, len(state.arma)

        def gradient(point: Floats) -> Floats:
            return native.loglik(design.rows, len(design.gaps), point)[1]

        variances, flat = np.full(size, np.nan), list(range(size))
        if size and state.converged is not None:
            moves = 1e-7 * np.eye(size)
            information = (
                np.array([gradient(state.arma - m) - gradient(state.arma + m) for m in moves])
                / 2e-7
            )
            if np.isfinite(information).all():
                inverse, flat = pseudo_inverse((information + information.T) / 2, np.eye(size))
                variances = np.where(np.isin(np.arange(size), flat), np.nan, np.diag(inverse))
        values = np.append(np.sqrt(variances), self.sigma * state.unit_errors)
        errors = pd.Series(values, index=self.params.index, name="std_error")
        reason = (
            "it was not estimated"
            if state.converged is None
            else "the likelihood is flat in it, or at an edge"
        )
        errors.attrs["missing"] = dict.fromkeys(errors.index[flat], reason)
        return errors

    def forecast(self, horizon: int = 1, x: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Mean, variance and normal limits for steps 1 to `horizon`, at the estimated parameters.

        They are exact given the values observed, so they allow for gaps and for a short history.
        Step 1 follows the last value that is not NaN, whose label is in ``attrs["origin"]``.

        Args:
            horizon: how many periods ahead.
            x: the regressors' future values, which a model with regressors needs. A dated table
                gives its rows after the origin.
            level: the coverage of the limits.

        Returns:
            A row for each step.

        Raises:
            InputError: if the horizon is out of range, or the model has regressors and `x` does not
                cover it.
        """
        return self._forecast(horizon, x, level)

    def _forecast(
        self, horizon: int, x: Any, level: float, patterns: Floats | None = None
    ) -> pd.DataFrame:
        """`patterns` are of effects with estimated sizes, over the sample and the horizon."""
        from scipy.special import ndtri

        model, design = self.model, self.state.design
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

        drift = model.has_constant * self.state.regression[:1].sum()
        slopes = self.state.regression[model.has_constant :]
        past = self.interpolated.to_numpy() - slopes @ design.regressors
        noise, spread = predict_noise(
            model, self.state.arma, past, drift, design.gaps, horizon, patterns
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

        Args:
            lags: the lags to test up to.

        Returns:
            A `Diagnosis`.

        Raises:
            InputError: if there are too few residuals for those lags.
        """
        residuals, fitted = self.residuals, len(self.state.arma)
        period = self.model._seasonal[3]
        unit = period if period >= 7 else 10
        usual = {max(min(k * unit, len(residuals) // 2), fitted + 1) for k in (1, 2)}
        chosen = sorted(usual) if lags is None else [check_integer("lags", lags)]
        tests = {f"ljung_box[{k}]": ljung_box(residuals, k, fitted=fitted) for k in chosen}
        return Diagnosis(
            f"Residuals of {self.model.name}", tests, partial(draw_residuals, residuals, chosen[-1])
        )

    def summary(self) -> Summary:
        """The data, the status, and the estimates with their standard errors.

        Returns:
            Text that a notebook shows as tables.
        """
        facts = {
            "Data": self.state.design.series.described(),
            "Status": self.status,
            "Log-likelihood": fixed(self.loglik),
            "AIC, BIC": f"{fixed(self.aic)}, {fixed(self.bic)}",
            "Sigma": number(self.sigma),
        }
        table = coefficient_table("", self.params, self.std_errors())
        return Summary(f"{self.model.name}, {self.model.method}", facts, *table)
