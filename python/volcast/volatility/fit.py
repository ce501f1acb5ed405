"""One model fitted to one series."""

import math
from collections.abc import Iterable, Sized
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Generic, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    check_cells,
    check_flag,
    check_horizon,
    check_paths,
    choose_seed,
)
from volcast.common.execution import progress_bar, thread_count
from volcast.common.result import Floats, Result
from volcast.common.summary import Summary
from volcast.data.inputs import FrameLike, Observations, SeriesLike
from volcast.diagnostics.outcome import Diagnosis, Tests
from volcast.risk.result import ModelRisk
from volcast.volatility.diagnose import diagnose
from volcast.volatility.equations import Equations, Model
from volcast.volatility.estimation import estimate, warn_if_degenerate, warn_if_flawed
from volcast.volatility.explosion import YEAR
from volcast.volatility.fit_summary import summarize
from volcast.volatility.forecast import explosion_within_year, forecast_table
from volcast.volatility.inference import ErrorKind, parameter_covariance
from volcast.volatility.intervals import Method, PredictionIntervals, prediction_intervals
from volcast.volatility.response import half_life, long_run_variance, news_impact
from volcast.volatility.risk import ReturnKind, RiskMethod, RiskRequest, fit_risk, risk_interval
from volcast.volatility.stability import nyblom
from volcast.volatility.state import FitState
from volcast.volatility.status import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SEARCH_GROWTH = 0.008


@dataclass(frozen=True, eq=False)
class Paths(Result):
    """Simulated futures: a row for each path, a column for each step.

    Attributes:
        returns: the simulated returns.
        variance: their conditional variances.
        seed: the seed that repeats the random draws.
    """

    returns: Floats
    variance: Floats
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Generic[Model]):
    """Estimates, the variance they imply for each day, and what follows the last.

    Attributes:
        state: the arrays behind the rest. Their layout is not part of the interface.
    """

    state: FitState[Model]

    @classmethod
    def of(
        cls,
        model: Equations,
        series: Observations,
        x: Floats,
        params: Floats,
        loglik: float,
        status: Status,
        decay: float,
        estimated: int | None = None,
    ) -> Self:
        return cls(FitState.of(model, series, x, params, loglik, status, decay, estimated))

    def __repr__(self) -> str:
        return f"<Fit: {self.model.description}; log-likelihood {self.loglik:.3f}; {self.status}>"

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.state.model

    @property
    def loglik(self) -> float:
        """The log-likelihood at `params`."""
        return self.state.loglik

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return pd.Series(self.state.params, index=self.model.param_names, name="estimate")

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return self.state.nobs

    @property
    def origin(self) -> object:
        """The label of the last observation, from which forecasts are made."""
        return self.state.origin

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * self.state.free - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's information criterion; lower is better."""
        return math.log(self.nobs) * self.state.free - 2 * self.loglik

    @property
    def converged(self) -> bool:
        """Whether the gradient, projected on the active bounds, is negligible, and the fit is not
        degenerate."""
        return self.state.status.converged

    @property
    def status(self) -> str:
        """How the search ended, and any bound that is active."""
        words = self.state.status.describe(self.model._native(), self.state.series.index)
        explosion = explosion_within_year(self)
        return f"{words}; within {YEAR} steps {explosion.words}" if explosion else words

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance that is left a period later, in the long run."""
        return self.state.persistence

    @property
    def long_run_variance(self) -> float:
        """With any regressors at their averages. NaN if there is none, or if a bound sets it."""
        return long_run_variance(self)

    @property
    def half_life(self) -> float:
        """The days that a shock takes to lose half its effect: log(1 / 2) / log(root), for the
        dominant root of the forecast's recursion. NaN if a bound sets it."""
        return half_life(self)

    def news_impact(self, shocks: SeriesLike = None) -> pd.Series:
        """Tomorrow's variance for each of today's residuals, after days at the long-run
        variance.

        Args:
            shocks: by default 101 residuals, out to five standard deviations.

        Returns:
            The variances, labelled by the residual.

        Raises:
            InputError: if the model has no such curve, or the residuals are not numbers.
        """
        return news_impact(self, shocks)

    @property
    def returns(self) -> pd.Series:
        """The returns that the fit has seen."""
        return self.state.series.label(self.state.series.values, self.state.series.name)

    @property
    def variance(self) -> pd.Series:
        """Each day's variance given the days before it."""
        return self.state.series.label(self.state.days.variance, "variance")

    @property
    def residuals(self) -> pd.Series:
        """The returns less their conditional mean."""
        return self.state.series.label(self.state.days.residuals, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """The residuals over their conditional standard deviations."""
        return (self.residuals / np.sqrt(self.state.days.variance)).rename("std_residual")

    def covariance(self, kind: ErrorKind = "robust") -> pd.DataFrame:
        """The covariance of the estimates. ``attrs["missing"]`` gives the reason for any NaN.

        Args:
            kind: the standard errors: "robust", "hessian" or "opg".

        Returns:
            A square table, by parameter.

        Raises:
            InputError: if there is no such `kind`.
        """
        return parameter_covariance(Fit(self.state.before_updates()), kind)

    def std_errors(self, kind: ErrorKind = "robust") -> pd.Series:
        """Standard errors. ``attrs["missing"]`` gives the reason for any that is NaN.

        Args:
            kind: "robust" (Bollerslev and Wooldridge 1992), "hessian", or "opg" for the outer
                product of the scores.

        Returns:
            A Series, by parameter.

        Raises:
            InputError: if there is no such `kind`.
        """
        covariance = self.covariance(kind)
        errors = pd.Series(np.sqrt(np.diag(covariance)), index=covariance.index, name="std_error")
        errors.attrs = covariance.attrs
        return errors

    def summary(self, kind: ErrorKind = "robust") -> Summary:
        """The data, the status, and the estimates with their standard errors.

        Args:
            kind: the standard errors: "robust", "hessian" or "opg".

        Returns:
            Text that a notebook shows as tables.

        Raises:
            InputError: if there is no such `kind`.
        """
        return summarize(self, kind)

    def diagnose(self, lags: int = 10) -> Diagnosis:
        """Ljung-Box, ARCH LM, Li-Mak and sign-bias tests on the standardised residuals.

        Args:
            lags: the lags to test up to.

        Returns:
            A `Diagnosis`.

        Raises:
            InputError: if there are too few residuals for those lags.
        """
        return diagnose(self, lags)

    def nyblom(self) -> Tests:
        """Did the parameters stay the same? A joint test, and one for each (Nyblom 1989).

        Returns:
            `Tests`, in which a small p-value says that a parameter moved.

        Raises:
            InputError: if the model has no likelihood to differentiate.
        """
        return Tests(f"Stability of {self.model.description}", nyblom(self.state))

    def plot(self, ax: Any = None) -> "Figure":
        """The returns between bands of two conditional standard deviations.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.volatility.plots import fit_plot

        return fit_plot(self, ax)

    def update(
        self, new_returns: SeriesLike = None, x: FrameLike = None, *, realized: FrameLike = None
    ) -> Self:
        """Take in later returns at the same parameters, at a cost that only their number sets.

        Args:
            new_returns: the returns that follow the last one seen.
            x: the regressors, with a row for each new return.
            realized: the new days' measure, if the fit has one.

        Returns:
            A new fit. This one is unchanged.

        Raises:
            InputError: if a new return is not finite or does not follow the last, or its regressors
                or measure are missing.

        Examples:
            >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
            >>> fit = vc.GARCH().fit(r.iloc[:-5])
            >>> fit.update(r.iloc[-5:]).nobs - fit.nobs
            5
        """
        if isinstance(new_returns, Real) or getattr(new_returns, "ndim", 1) == 0:
            new_returns = [new_returns]
        if isinstance(new_returns, Sized) and len(new_returns) == 0:
            return self
        new = type(self)(self.state.updated(new_returns, x, realized))
        if new.state.status.collapse and not self.state.status.collapse:
            warn_if_degenerate(new)
        return new

    def refit(self, *, multistart: bool = False) -> Self:
        """Estimate on every day seen so far, starting from these parameters.

        The full search is added on request, when the warm start fails, and each time the series
        has grown by 0.8%, so that a run of refits cannot stay at a lesser maximum.

        Args:
            multistart: run the full search as well.

        Returns:
            A new fit.

        Raises:
            InputError: if the series can no longer be fitted.
        """
        state = self.state
        before, now = (math.log(count) // _SEARCH_GROWTH for count in (state.estimated, state.nobs))
        cold = check_flag("multistart", multistart) or now > before or not self.converged
        data = state.series, state.days.x, state.decay
        fit = type(self)(estimate(self.model, *data, [state.params], cold, far=False))
        warn_if_flawed(fit)
        return fit

    def forecast(self, horizon: int = 1, x: FrameLike = None) -> pd.DataFrame:
        """The mean, variance and running total of the variance for steps 1 to `horizon`.

        The variance is the residual's. An ARMA mean adds columns for the variance of the return.
        A forecast that explodes comes with a DataWarning, whose text is in ``attrs["caveat"]``.

        Args:
            horizon: how many periods ahead.
            x: the regressors' next `horizon` values, which a model with regressors needs. A dated
                table gives its rows after the origin.

        Returns:
            A row for each step, in the returns' units and their square.

        Raises:
            InputError: if the horizon is out of range, or the model has regressors and `x` does not
                cover it.

        Examples:
            >>> fit = vc.RiskMetrics(0.9, initial_variance=1.0).fit([1.0, -1.0] * 20 + [3.0])
            >>> fit.forecast(2)["variance"].round(2).tolist()  # 0.9 * 1 + 0.1 * 9
            [1.8, 1.8]
        """
        return forecast_table(self, self.state.future(x, horizon))

    def simulate(
        self,
        horizon: int,
        x: FrameLike = None,
        *,
        paths: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Paths:
        """Simulate futures from the end of the data, with the model's error distribution.

        Args:
            horizon: how many periods ahead.
            x: the regressors' values over the horizon.
            paths: how many futures to simulate.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            threads: how many to use; by default every core. The result is the same for any count.
            progress: show a progress bar.

        Returns:
            `Paths`.

        Raises:
            InputError: if the horizon is out of range, or the model has regressors and `x` does not
                cover it.
        """
        self.state.require_returns()
        check_cells("the paths", check_horizon(horizon) * check_paths(paths))
        seed, state = choose_seed(seed), self.state
        native = self.model._native(state.future(x, horizon), state.nobs)
        start = native, state.params, state.recursion
        with progress_bar(progress, "Simulating", paths) as report:
            drawn = _core.simulate(*start, paths, horizon, 0, seed, thread_count(threads), report)
        return Paths(*drawn, seed)

    def prediction_intervals(
        self,
        horizon: int,
        x: FrameLike = None,
        *,
        level: float | Iterable[float] = 0.99,
        replications: int = 999,
        seed: int | None = None,
        refit: bool = True,
        method: Method = "percentile",
        multistart: bool = False,
        futures: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> PredictionIntervals[Self]:
        """Bootstrap intervals for future returns and variances.

        Args:
            horizon: how many periods ahead.
            x: the regressors' values over the horizon.
            level: one confidence level, or several.
            replications: how many bootstrap replicates to draw.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            refit: re-estimate the model in every replicate. False ignores parameter uncertainty.
            method: "percentile" rebuilds each series from the residuals. "heavy_tails" rebuilds it
                from a Student t fitted to them, which allows for shocks the sample has not seen.
            multistart: give every replicate the full search. Otherwise it starts from this fit, and
                gets the full search only if that fails.
            futures: how many to run from each replicate. By default about 56,000 in all, so that
                the limits hardly depend on the seed. 1 is the paper's procedure.
            threads: how many to use; by default every core. The result is the same for any count.
            progress: show a progress bar.

        Returns:
            `PredictionIntervals`.

        Raises:
            InputError: if the replications are too few for the level, or `x` does not cover the
                horizon.

        Examples:
            >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
            >>> bands = vc.GARCH().fit(r).prediction_intervals(5, level=0.9, seed=1)
            >>> list(bands.table.columns)
            ['return_lower', 'return_upper', 'variance_lower', 'variance_upper']
        """
        with progress_bar(progress, "Bootstrapping", replications) as report:
            return prediction_intervals(
                self,
                horizon,
                level,
                replications,
                x=x,
                seed=seed,
                refit=refit,
                method=method,
                multistart=multistart,
                futures=futures,
                threads=threads,
                report=report,
            )

    def risk(
        self,
        *,
        level: float = 0.99,
        horizon: int = 1,
        x: FrameLike = None,
        method: RiskMethod = "model",
        value: float | None = None,
        kind: ReturnKind | None = None,
        percent: bool | None = None,
        paths: int = 100_000,
        seed: int | None = None,
        threads: int | None = None,
    ) -> ModelRisk:
        """VaR and ES of the total return over `horizon` days: exact at one day, simulated
        beyond.

        Args:
            level: the confidence level, such as 0.99.
            horizon: how many periods the loss covers.
            x: the regressors' values over the horizon.
            method: "model" uses its error distribution, "filtered" its standardised residuals, and
                "evt" those with a generalised Pareto tail. "calibrated" also corrects the level by
                the violations so far; on a fit of `Auto` it is the recommended method.
            value: a position in money, negative if short. The result is then in money too.
            kind: how the returns were made: "log" or "simple". By default as `volcast.returns`
                recorded, and otherwise "log".
            percent: whether the returns are in percent. By default as recorded, and otherwise True.
            paths: how many futures to simulate.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            A `ModelRisk`, in which losses are positive.

        Raises:
            InputError: if the level or horizon is out of range, or the data are too few for the
                method.

        Examples:
            >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
            >>> risk = vc.Auto().fit(r).risk(method="calibrated", value=1_000_000)
            >>> bool(0 < risk.var < risk.es < 50_000)
            True
        """
        request = RiskRequest(level, horizon, method, paths, value, kind, percent)
        return fit_risk(self, request.in_units_of(self.state.series), x, seed, threads)

    def risk_interval(
        self,
        *,
        level: float = 0.99,
        horizon: int = 1,
        x: FrameLike = None,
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

        Args:
            level: the level of the VaR and ES.
            horizon: how many periods the loss covers.
            x: the regressors' values over the horizon.
            method: as in `risk`.
            confidence: the coverage of the interval.
            replications: how many bootstrap replicates to draw.
            paths: how many futures to simulate.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            threads: how many to use; by default every core. The result is the same for any count.
            **money: `value`, `kind` and `percent`, as in `risk`.

        Returns:
            The estimates and their limits.

        Raises:
            InputError: as `risk` does, or if the replications are too few for the confidence.
        """
        request = RiskRequest(level, horizon, method, paths, **money).in_units_of(self.state.series)
        return risk_interval(self, request, x, confidence, replications, seed, threads)
