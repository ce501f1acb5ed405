"""A correlation model fitted to several assets."""

import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, get_args

import numpy as np
import pandas as pd

from volcast.common.arguments import (
    check_cells,
    check_choice,
    check_horizon,
    check_level,
    check_paths,
    choose_seed,
    listing,
)
from volcast.common.errors import InputError
from volcast.common.estimates import coefficient_table
from volcast.common.execution import thread_count
from volcast.common.result import Floats, Result, steps
from volcast.common.summary import Grid, Summary, fixed, number
from volcast.correlation.dynamics import Model
from volcast.correlation.inference import two_stage_errors
from volcast.correlation.state import CorrelationState, Margin
from volcast.correlation.totals import total_covariance
from volcast.data.covariance import by_asset
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.matrices import Matrices
from volcast.risk.normal import elliptical_risk
from volcast.risk.result import NormalRisk, PortfolioRisk, check_scenarios
from volcast.risk.scenarios import tail_contributions
from volcast.volatility.forecast import checked_moments

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Method = Literal["model", "filtered"]

_MOST_ASSETS_SHOWN = 30


@dataclass(frozen=True, eq=False)
class CovarianceForecast(Result):
    """Forecasts of several assets. Each has a first axis of steps.

    Attributes:
        mean: each asset's expected return.
        correlation: the correlations of each step's residuals.
        covariance: the covariances of each step's residuals.
        cumulative: the covariance of the total return up to that step: the running total of
            `covariance`, unless the margins have an ARMA mean.
        origin: the label of the last observation.
    """

    mean: pd.DataFrame
    correlation: Matrices
    covariance: Matrices
    cumulative: Matrices
    origin: object


@dataclass(frozen=True, eq=False)
class CorrelatedPaths(Result):
    """Simulated futures of several assets.

    Attributes:
        returns: an array of paths by steps by assets.
        seed: the seed that repeats the random draws.
    """

    returns: Floats
    seed: int


def standardised(margins: Iterable[Margin]) -> Floats:
    with np.errstate(all="ignore"):
        return np.array([m.state.days.std_residuals for m in margins]).T


def _scaled(correlations: Floats, variances: Floats) -> Floats:
    deviations = np.sqrt(variances)
    return correlations * deviations[:, :, None] * deviations[:, None, :]


@dataclass(frozen=True, eq=False, repr=False)
class CorrelationFit(Result, Generic[Model]):
    """An estimated `RDCC`. Paths of matrices are computed when they are asked for, and not kept.

    Attributes:
        state: the arrays behind the rest. Their layout is not part of the interface.
    """

    state: CorrelationState[Model]

    def __repr__(self) -> str:
        return f"<CorrelationFit: {self.model.name}, {len(self.assets)} assets; {self.status}>"

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.state.model

    @property
    def assets(self) -> pd.Index:
        """The assets' names."""
        return self.state.panel.assets

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return len(self.state.residuals)

    @cached_property
    def frequency(self) -> Frequency:
        """What one period of the data is."""
        return frequency_of(self.state.panel.index)

    @property
    def dropped_days(self) -> int:
        """How many days were left out because some asset had no return."""
        return self.state.panel.dropped

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return pd.Series(self.state.params, index=self.state.param_names, name="estimate")

    @property
    def margins(self) -> dict[Hashable, Margin]:
        """Each asset's own volatility fit."""
        return dict(zip(self.assets, self.state.margins, strict=True))

    @property
    def margin_params(self) -> pd.DataFrame:
        """The margins' estimates, with a row for each asset."""
        rows = [margin.state.params for margin in self.state.margins]
        return pd.DataFrame(rows, index=self.assets, columns=self.model.margins.param_names)

    @property
    def std_residuals(self) -> pd.DataFrame:
        """The residuals over their conditional standard deviations."""
        return pd.DataFrame(self.state.residuals, index=self.state.panel.index, columns=self.assets)

    @cached_property
    def correlation_loglik(self) -> float:
        """-1/2 sum(log|C| + e' inverse(C) e - e'e), or its like for a t law, also after a
        composite fit."""
        if len(self.state.pairs) == 0:
            return self.state.objective
        return self.state.problem(full=True).loglik(self.state.dynamics, False, thread_count(None))[
            0
        ]

    @property
    def composite_loglik(self) -> float:
        """The mean over the pairs; NaN for a full-likelihood fit."""
        return (
            2 * self.state.objective / len(self.state.pairs) if len(self.state.pairs) else math.nan
        )

    @property
    def loglik(self) -> float:
        """The multivariate normal or t log density of the returns at the fitted moments.

        With normal margins it is their likelihoods plus `correlation_loglik`. With any others it
        is a quasi-likelihood, which cannot be used to choose between their error distributions.
        """
        log_variances = sum(
            np.log(2 * np.pi * margin.state.days.variance).sum() for margin in self.state.margins
        )
        return self.correlation_loglik - float(log_variances + np.sum(self.state.residuals**2)) / 2

    @property
    def _is_true_likelihood(self) -> bool:
        """A joint t sets the margins' laws itself."""
        margins = self.model.margins
        return self.model.dist == "t" or (
            getattr(margins, "dist", "normal") == "normal" and not hasattr(margins, "regimes")
        )

    @property
    def converged(self) -> bool:
        """Whether both stages did."""
        return bool(self.state.converged) and all(margin.converged for margin in self.state.margins)

    @property
    def status(self) -> str:
        """How the search ended, and any bound that is active."""
        if self.state.converged is None:
            return "the parameters were given, not estimated"
        parts = ["converged" if self.state.converged else "not converged"]
        a, b = self.model._weights(self.state.params)
        g, nu = self.state.extra("g"), self.state.extra("nu")
        if nu is not None and not 2.0501 < nu < 499.9:
            parts.append(f"active bound: {'nu > 2' if nu < 3 else 'nu < infinity'}")
        if self.model.structure != "constant" and not (a.any() or g):
            parts.append("constant correlation: with a = 0, b is not identified")
        elif self.model.structure != "constant":
            bounds = {"a >= 0": a < 1e-12, "b >= 0": b < 1e-12}
            if g is None:
                bounds["a + b < 1"] = a + b > 1 - 1.1e-6
            else:
                weight = self.state.asymmetry_weight
                bounds["g >= 0"] = np.array([g < 1e-12])
                bounds[f"a + b + {weight:.2f} g < 1"] = a + b + weight * g > 1 - 1.1e-6
            parts += [
                f"active bound: {bound}"
                + (f" for {listing(self.assets[on])}" if len(on) > 1 else "")
                for bound, on in bounds.items()
                if on.any()
            ]
        if lagging := [name for name, margin in self.margins.items() if not margin.converged]:
            parts.append(f"margins not converged: {listing(lagging)}")
        return "; ".join(parts)

    def _path(self, history: bool, horizon: int) -> Floats:
        size = len(self.assets)
        check_cells("the matrices", (history * self.nobs + horizon) * size**2)
        return (
            self.state.problem().path(self.state.dynamics, history, horizon).reshape(-1, size, size)
        )

    @property
    def correlation(self) -> Matrices:
        """Each day's correlations given the days before it."""
        return Matrices(self._path(True, 0), self.state.panel.index, self.assets)

    @property
    def covariance(self) -> Matrices:
        """Each day's conditional covariance matrix."""
        variances = np.column_stack([margin.state.days.variance for margin in self.state.margins])
        stack = _scaled(self._path(True, 0), variances)
        return Matrices(stack, self.state.panel.index, self.assets, self.state.panel.known_units)

    def _margin_forecasts(self, horizon: int) -> Floats:
        """Means and variances by step and asset, with a warning for any that explode."""
        moments = [checked_moments(m, np.empty((0, horizon)))[:2] for m in self.state.margins]
        return np.transpose(moments, (1, 2, 0))

    def forecast(self, horizon: int = 1) -> CovarianceForecast:
        """Beyond one step it takes E[X] = G, and joins that to the margins' variance forecasts.

        Args:
            horizon: how many periods ahead.

        Returns:
            A `CovarianceForecast`.

        Raises:
            InputError: if the horizon is out of range.
        """
        correlation = self._path(False, check_horizon(horizon))
        mean, variance = self._margin_forecasts(horizon)
        covariance = _scaled(correlation, variance)
        labels, units = (steps(horizon), self.assets), self.state.panel.known_units
        return CovarianceForecast(
            pd.DataFrame(mean, *labels),
            Matrices(correlation, *labels),
            Matrices(covariance, *labels, units),
            Matrices(total_covariance(covariance, self.state.margins), *labels, units),
            self.state.panel.index[-1],
        )

    def simulate(
        self,
        horizon: int,
        *,
        method: Method = "model",
        paths: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
    ) -> CorrelatedPaths:
        """Futures from the end of the data.

        Realized correlations are not modelled, so in a fit to them the correlations follow their
        forecast.

        Args:
            horizon: how many periods ahead.
            method: "model" draws normal or t innovations. "filtered" resamples whole days of the
                decorrelated residuals, which keeps their joint tails.
            paths: how many futures to simulate.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            `CorrelatedPaths`.

        Raises:
            InputError: if the horizon or the number of paths is out of range.
        """
        size = check_paths(paths), check_horizon(horizon), len(self.assets)
        check_cells("the paths", math.prod(size))
        seed, states = (
            choose_seed(seed),
            np.array([margin.state.recursion for margin in self.state.margins]),
        )
        drawn = self.state.problem().simulate(
            self.state.dynamics,
            self.model.margins._native(),
            self.margin_params.to_numpy(float),
            states,
            paths,
            horizon,
            check_choice("method", method, get_args(Method)) == "filtered",
            seed,
            thread_count(threads),
        )
        return CorrelatedPaths(drawn.reshape(size), seed)

    def risk(
        self,
        positions: Any,
        *,
        level: float = 0.99,
        horizon: int = 1,
        method: Method = "model",
        kind: Literal["log", "simple"] | None = None,
        percent: bool | None = None,
        paths: int = 100_000,
        seed: int | None = None,
        threads: int | None = None,
    ) -> NormalRisk | PortfolioRisk:
        """VaR and ES in money, with each position's `contributions` and `es_contributions`.

        The model's risk over one day of simple returns has a closed form. Otherwise it simulates,
        and revalues each position at the end of each path.

        Args:
            positions: the money held in each asset, by name or in order; negative if short.
            level: the confidence level, such as 0.99.
            horizon: how many periods the loss covers.
            method: as for `simulate`. Over one day "filtered" takes each past day once.
            kind: how the returns were made: "log" or "simple". By default as `volcast.returns`
                recorded, and otherwise "log".
            percent: whether the returns are in percent. By default as recorded, and otherwise True.
            paths: how many futures to simulate.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            A `NormalRisk` from the closed form, or a `PortfolioRisk` from simulation.

        Raises:
            InputError: if the positions do not match the assets, or the level or horizon is out of
                range.
        """
        level, horizon = check_level(level), check_horizon(horizon)
        filtered = check_choice("method", method, get_args(Method)) == "filtered"
        values = by_asset(positions, self.assets, "positions", 0.0)
        units = self.state.panel.units(kind, percent)
        if units.kind == "simple" and horizon == 1 and not filtered:
            ahead, nu = self.forecast(1), self.state.extra("nu")
            moments = ahead.covariance[0], ahead.mean.to_numpy()[0], values / units.scale
            return elliptical_risk(
                *moments, self.assets, level, 1, nu, self.model.name, self.frequency
            )
        if filtered:
            check_scenarios(self.nobs, level, "residuals")
        self._margin_forecasts(horizon)
        is_exact = filtered and horizon == 1
        count = self.nobs if is_exact else paths
        drawn = self.simulate(horizon, method=method, paths=count, seed=seed, threads=threads)
        daily = drawn.returns / units.scale
        growth = (
            np.expm1(daily.sum(axis=1)) if units.kind == "log" else (1 + daily).prod(axis=1) - 1
        )
        var, es = (
            pd.Series(parts, self.assets, name="contribution")
            for parts in tail_contributions(-growth * values, level)
        )
        name = "filtered simulation with " * filtered + self.model.name
        how = (name, None, 0) if is_exact else (f"{name}, {paths:,} paths", drawn.seed, paths)
        return PortfolioRisk(
            float(var.sum()),
            float(es.sum()),
            level,
            horizon,
            *how,
            contributions=var,
            es_contributions=es,
            frequency=self.frequency,
        )

    def std_errors(self) -> pd.Series:
        """Robust errors that allow for the estimated margins.

        They leave out the sampling error of the correlation target, and of the mean realized
        correlation. ``attrs["missing"]`` gives the reason for any NaN.

        Returns:
            A Series, by parameter.
        """
        return two_stage_errors(self)

    def summary(self) -> Summary:
        """The data, the status, and the estimates with their standard errors.

        Returns:
            Text that a notebook shows as tables.
        """
        few = len(self.assets) <= _MOST_ASSETS_SHOWN
        driver = (
            self.frequency.qualify("returns")
            if self.state.panel.realized is None
            else "realized correlations"
        )
        facts = {
            "Data": f"{len(self.assets):,} assets, {self.state.margins[0].state.series.span()}",
            f"{self.frequency.periods.capitalize()} dropped": f"{self.dropped_days:,}",
            "Status": self.status,
        }
        if len(self.state.pairs):
            facts["Composite likelihood"] = (
                f"{fixed(self.composite_loglik)} a pair, {len(self.state.pairs) // 2:,} pairs"
            )
        if few or not len(self.state.pairs):
            facts["Log-likelihood" if self._is_true_likelihood else "Normal quasi-likelihood"] = (
                f"{fixed(self.loglik)}, of which correlations {fixed(self.correlation_loglik)}"
            )
        errors = self.std_errors() if few else self.params * math.nan
        table = coefficient_table(
            "Second stage, with errors that allow for the first", self.params, errors
        )
        margins = self.margin_params.assign(loglik=[margin.loglik for margin in self.state.margins])
        if not few:
            margins = margins.describe().loc[["min", "50%", "max"]]
            table.append("With this many assets standard errors are slow: std_errors() gives them.")
        if not self._is_true_likelihood:
            table.append(
                "The margins are not normal, but the joint likelihood is the normal one at their "
                "means and variances. It is a quasi-likelihood: compare error distributions by "
                "each margin's own loglik."
            )
        return Summary(
            f"{self.model.name} on {driver}",
            facts,
            Grid.of(f"First stage: {self.model.margins.description}", margins.map(number)),
            *table,
        )

    def plot(
        self, ax: Any = None, *, pairs: Iterable[tuple[Hashable, Hashable]] | None = None
    ) -> "Figure":
        """Correlations over time: of these pairs, of every pair of three assets, or their mean.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.
            pairs: the pairs of assets to draw.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.common.plotting import BLUE, label, legend, literal, panels, time_axis

        if pairs is None and len(self.assets) <= 3:
            pairs = itertools.combinations(self.assets, 2)
        chosen = list(pairs or [])
        if unknown := [name for pair in chosen for name in pair if name not in self.assets]:
            raise InputError(f"there is no asset {unknown[0]!r}, only {listing(self.assets)}")
        figure, (panel,) = panels(ax)
        path, x = self.correlation, time_axis(panel, self.state.panel.index)
        for pair in chosen:
            panel.plot(
                x, path.pair(*pair), linewidth=0.9, label=literal(" and ".join(map(str, pair)))
            )
        if not chosen:
            every = path[(slice(None), *np.triu_indices(len(self.assets), 1))]
            band = every.min(axis=1), every.max(axis=1)
            panel.fill_between(x, *band, color=BLUE, alpha=0.15, lw=0, label="Range over pairs")
            panel.plot(x, every.mean(axis=1), color=BLUE, linewidth=0.9, label="Mean")
        label(panel, self.model.name, "Correlation")
        legend(panel)
        return figure
