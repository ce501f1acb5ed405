"""One model fitted to one series."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_cells, check_horizon, check_integer, choose_seed
from volcast.common.execution import progress_bar, thread_count
from volcast.common.result import Floats, Result, steps
from volcast.common.summary import Summary
from volcast.data.inputs import Observations
from volcast.diagnostics.outcome import Diagnosis
from volcast.risk.result import ModelRisk
from volcast.volatility.diagnose import diagnose
from volcast.volatility.fit_summary import summarize
from volcast.volatility.inference import ErrorKind, parameter_covariance
from volcast.volatility.intervals import Method, PredictionIntervals, prediction_intervals
from volcast.volatility.risk import ReturnKind, RiskMethod, RiskRequest, fit_risk, risk_interval
from volcast.volatility.status import Outcome, Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from volcast.volatility.model import VolatilityModel


@dataclass(frozen=True, eq=False)
class Paths(Result):
    """Simulated futures: a row for each path, a column for each step."""

    returns: Floats
    variance: Floats
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Estimates, the variance they imply for each day, and what follows the last."""

    model: "VolatilityModel"
    loglik: float
    _series: Observations
    _params: Floats
    _status: Status
    _decay: float
    _mean: Floats
    _variance: Floats
    _state: Floats

    @classmethod
    def of(
        cls,
        model: "VolatilityModel",
        series: Observations,
        params: Floats,
        loglik: float,
        status: Status,
        decay: float,
    ) -> Self:
        filtered = _core.filter(model._native(), series.values, params)
        return cls(model, loglik, series, params, status, decay, *filtered)

    def __repr__(self) -> str:
        return f"<Fit: {self.model.description}; log-likelihood {self.loglik:.3f}; {self.status}>"

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._params, index=self.model.param_names, name="estimate")

    @property
    def nobs(self) -> int:
        return len(self._series)

    @property
    def origin(self) -> object:
        """The label of the last observation, from which forecasts are made."""
        return self._series.index[-1]

    @property
    def aic(self) -> float:
        return 2 * len(self._params) - 2 * self.loglik

    @property
    def bic(self) -> float:
        return math.log(self.nobs) * len(self._params) - 2 * self.loglik

    @property
    def converged(self) -> bool:
        """Whether the gradient, projected on the active bounds, is negligible."""
        return self._status.outcome == Outcome.CONVERGED

    @property
    def status(self) -> str:
        return self._status.describe(self.model._native(), self._series.index)

    @property
    def persistence(self) -> float:
        return self.model._native().persistence(self._params)

    @property
    def long_run_variance(self) -> float:
        """NaN for a model that has none."""
        return self.model._native().long_run_variance(self._params)

    @property
    def returns(self) -> pd.Series:
        return self._series.label(self._series.values, self._series.name)

    @property
    def variance(self) -> pd.Series:
        """Each day's variance given the days before it."""
        return self._series.label(self._variance, "variance")

    @property
    def residuals(self) -> pd.Series:
        return self._series.label(self._series.values - self._mean, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        return (self.residuals / np.sqrt(self._variance)).rename("std_residual")

    def covariance(self, kind: ErrorKind = "robust") -> pd.DataFrame:
        """The covariance of the estimates. ``attrs["missing"]`` gives the reason for any NaN."""
        return parameter_covariance(self, kind)

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Standard errors. ``attrs["missing"]`` gives the reason for any that is NaN.

        Args:
            kind: "robust" (Bollerslev and Wooldridge 1992), "hessian", or "opg" for the outer
                product of the scores.
        """
        covariance = self.covariance(kind)
        errors = pd.Series(np.sqrt(np.diag(covariance)), index=covariance.index, name="std_error")
        errors.attrs = covariance.attrs
        return errors

    def summary(self, kind: ErrorKind = "robust") -> Summary:
        return summarize(self, kind)

    def diagnose(self, lags: int = 10) -> Diagnosis:
        """Ljung-Box, ARCH LM, Li-Mak and sign-bias tests on the standardised residuals."""
        return diagnose(self, lags)

    def plot(self, ax: Any = None) -> "Figure":
        """The returns between bands of two conditional standard deviations."""
        from volcast.volatility.plots import fit_plot

        return fit_plot(self, ax)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """The mean, variance and running total of the variance for steps 1 to `horizon`."""
        horizon = check_horizon(horizon)
        mean, variance = _core.forecast(self.model._native(), self._params, self._state, horizon)
        table = pd.DataFrame(
            {"mean": mean, "variance": variance, "cumulative_variance": variance.cumsum()},
            index=steps(horizon),
        )
        table.attrs["origin"] = self.origin
        return table

    def simulate(
        self,
        horizon: int,
        *,
        paths: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Paths:
        """Simulate futures from the end of the data, with the model's error distribution."""
        check_cells("the paths", check_horizon(horizon) * check_integer("paths", paths))
        seed = choose_seed(seed)
        start = self.model._native(), self._params, self._state
        with progress_bar(progress, "Simulating", paths) as report:
            drawn = _core.simulate(*start, paths, horizon, 0, seed, thread_count(threads), report)
        return Paths(*drawn, seed)

    def prediction_intervals(
        self,
        horizon: int,
        *,
        level: float | Iterable[float] = 0.99,
        replications: int = 999,
        seed: int | None = None,
        refit: bool = True,
        method: Method = "percentile",
        multistart: bool = False,
        threads: int | None = None,
        progress: bool = False,
    ) -> PredictionIntervals:
        """Bootstrap intervals for future returns and variances.

        Args:
            level: one confidence level, or several.
            refit: re-estimate the model in every replicate. False ignores parameter uncertainty.
            method: "percentile" rebuilds each series from the residuals. "heavy_tails" rebuilds it
                from a Student t fitted to them, which allows for shocks the sample has not seen.
            multistart: give every replicate the full search. Otherwise it starts from this fit,
                and gets the full search only if that fails.
        """
        with progress_bar(progress, "Bootstrapping", replications) as report:
            return prediction_intervals(
                self,
                horizon,
                level,
                replications,
                seed=seed,
                refit=refit,
                method=method,
                multistart=multistart,
                threads=threads,
                report=report,
            )

    def risk(
        self,
        *,
        level: float = 0.99,
        horizon: int = 1,
        method: RiskMethod = "model",
        value: float | None = None,
        kind: ReturnKind = "log",
        percent: bool = True,
        paths: int = 100_000,
        seed: int | None = None,
        threads: int | None = None,
    ) -> ModelRisk:
        """VaR and ES of the total return over `horizon` days: exact at one day, simulated beyond.

        Args:
            method: "model" uses its error distribution, "filtered" its standardised residuals.
            value: a position in money, negative if short. The result is then in money too, and
                `kind` and `percent` say how the returns were made.
        """
        return fit_risk(
            self, RiskRequest(level, horizon, method, paths, value, kind, percent), seed, threads
        )

    def risk_interval(
        self,
        *,
        level: float = 0.99,
        horizon: int = 1,
        method: RiskMethod = "model",
        confidence: float = 0.9,
        replications: int = 999,
        paths: int = 10_000,
        seed: int | None = None,
        threads: int | None = None,
        **money: Any,
    ) -> pd.DataFrame:
        """A bootstrap confidence interval for `risk`, re-estimating the model in each replicate.

        Rows are "var" and "es". `money` takes `value`, `kind` and `percent`.
        """
        request = RiskRequest(level, horizon, method, paths, **money)
        return risk_interval(self, request, confidence, replications, seed, threads)
