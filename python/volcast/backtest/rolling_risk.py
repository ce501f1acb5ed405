"""VaR and ES for each day out of sample, by any method."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from volcast import _core
from volcast.backtest.losses import forward_sums
from volcast.backtest.portfolio import portfolio_backtest
from volcast.backtest.var_tests import VarBacktest, var_backtest
from volcast.backtest.walk import run_walk, settle_test_size, walk_regressors, warn_of_problems
from volcast.backtest.windows import Expanding, Rolling, Window
from volcast.common.arguments import check_choice, check_horizon, check_level, choose_seed
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.execution import progress_bar
from volcast.common.result import Floats, Result
from volcast.correlation.rdcc import RDCC
from volcast.data.covariance import by_asset
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations, as_frame, as_returns, as_series
from volcast.data.measure import measure_rows
from volcast.data.scale import UNKNOWN, Scale
from volcast.data.units import record_of, recorded_units, typical_sizes
from volcast.risk.normal import check_degrees, unit_tail
from volcast.risk.result import check_scenarios
from volcast.volatility.auto import Auto
from volcast.volatility.garch import GARCH
from volcast.volatility.model import VolatilityModel
from volcast.volatility.risk import RiskMethod, RiskRequest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RollingMethod = Literal["historical", "normal", "t", "model", "filtered", "evt", "calibrated"]

_MOST_LEVERAGE = 100  # positions that add up to more are not weights


@dataclass(frozen=True, eq=False)
class RollingRisk(Result):
    """Forecasts of VaR and ES, each made before the period that it covers.

    Attributes:
        table: a row for each forecast, labelled by the first day that it covers: the total "return"
            that followed, "var" and "es". The calibrated method adds the "level" that it used.
        level: the confidence level.
        horizon: how many periods the loss covers.
        method: how it was computed.
        seed: the seed that repeats the random draws.
        frequency: what one period of the data is.
    """

    table: pd.DataFrame
    level: float
    horizon: int
    method: str
    seed: int
    frequency: Frequency = field(default=UNDATED, kw_only=True)
    _series: Observations | None = field(default=None, kw_only=True, repr=False)

    @property
    def var(self) -> pd.Series:
        """Each period's VaR."""
        return self.table["var"]

    @property
    def es(self) -> pd.Series:
        """Each period's ES."""
        return self.table["es"]

    def backtest(self) -> VarBacktest:
        """On the periods that have a forecast and do not overlap.

        Returns:
            A `VarBacktest`.

        Raises:
            InputError: if fewer than 10 such periods are left.
        """
        days = self.table.iloc[:: self.horizon].dropna()
        test = var_backtest(
            days["return"], days["var"], days["es"], level=self.level, seed=self.seed
        )
        # The dates that are left are a horizon apart, and would pass for another frequency.
        frequency = self.frequency
        if self.horizon > 1 and not frequency.in_days:
            span = frequency.lasting(self.horizon)
            frequency = Frequency(span, f"{span} span", (frequency.per_year or 0) / self.horizon)
        scale = UNKNOWN if self._series is None else Scale.of(self._series)
        if self.horizon > 1:
            scale = replace(scale, per_year=None)
        return replace(test, frequency=frequency, _scale=scale)

    def plot(self, ax: Any = None) -> "Figure":
        """The plot of `backtest()`.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        return self.backtest().plot(ax)


def rolling_risk(
    returns: FrameLike,
    method: RollingMethod = "filtered",
    *,
    model: VolatilityModel | RDCC | None = None,
    x: FrameLike = None,
    x_known_ahead: bool = False,
    realized: FrameLike = None,
    positions: Any = None,
    side: Literal["long", "short"] = "long",
    level: float = 0.99,
    horizon: int = 1,
    test_size: int | None = None,
    window: Window | int | None = None,
    refit_every: int = 1,
    nu: float | None = None,
    paths: int = 10_000,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> RollingRisk:
    """Forecast the risk of each of the last `test_size` periods from those before it.

    Args:
        returns: a series of returns, or with `positions` a table.
        method: "historical", "normal" and "t" (with `nu`) use a rolling window of returns, and the
            square root of time. The others re-estimate `model` and are those of `Fit.risk`. The
            recommended one is "calibrated", whose default model is `Auto`; the rest default to
            GARCH(1,1).
        model: a volatility model, or an `RDCC` for a portfolio.
        x: the regressors, with a row for each return.
        x_known_ahead: each row of `x` was known a whole horizon before, as a calendar is.
        realized: a measure of each day's variance, for a model that takes one.
        positions: with a table of returns, the risk is that of their weighted sum. An RDCC model
            needs them, and takes the total return to have zero mean and the model's law.
        side: "short" is the risk of a rise, and the table then holds minus the returns.
        level: the confidence level, such as 0.99.
        horizon: how many periods the loss covers.
        test_size: by default 500 days, or what suits the frequency of the dates.
        window: a `Window`, or a count of periods. By default it expands for volatility models, and
            otherwise rolls at the length of the in-sample part.
        refit_every: re-estimate at every n-th origin, and in between only update the variance.
        nu: the degrees of freedom of the Student t.
        paths: how many futures to simulate.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `RollingRisk`, whose `backtest()` tests the record.

    Raises:
        InputError: if the returns are too few for `test_size`, or an option does not suit the
            method.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
        >>> record = vc.rolling_risk(r, "filtered", level=0.95, seed=1).backtest()
        >>> len(record.days), 0.02 < record.rate < 0.08
        (500, True)
    """
    check_choice("method", method, get_args(RollingMethod))
    sign = 1.0 if check_choice("side", side, ("long", "short")) == "long" else -1.0
    level, horizon, seed = check_level(level), check_horizon(horizon), choose_seed(seed)
    check_degrees("t" if method == "t" else "normal", nu)
    series, weights = _exposure(returns, positions, isinstance(model, RDCC))
    frequency = frequency_of(series.index)
    test_size = settle_test_size(series, test_size, frequency)
    modelled = method in get_args(RiskMethod)
    if modelled and model is None:
        model = Auto() if method == "calibrated" else GARCH()
    if not modelled and model is not None:
        raise InputError(f"the {method} method uses no model")
    if window is not None and not isinstance(window, Window):
        window = Rolling(window)

    if model is not None and not isinstance(model, RDCC):
        request = RiskRequest(level, horizon, method, paths, short=sign < 0)
        given = returns if weights is None else None
        rows = walk_regressors(model, x, series, given, horizon, x_known_ahead)
        measure = None if realized is None else measure_rows(realized, series, given)
        model, rows = model._joined(rows, measure)
        with progress_bar(progress, "Re-estimating", test_size) as report:
            walk = run_walk(
                model,
                series,
                rows,
                test_size,
                window or Expanding(),
                horizon,
                refit_every,
                threads,
                report,
            )
        warn_of_problems({model.name: walk})
        origins = np.arange(len(series) - test_size, len(series))
        ends = origins - np.arange(test_size) % refit_every
        windows = np.column_stack([ends - walk.state.nobs, ends, origins])
        tails = request.tails(
            walk.model,
            series.values,
            rows,
            walk.state.params,
            windows,
            seed,
            threads,
            frequency=frequency,
        )
        if model.regressor_names:  # x ends with the data
            tails[origins + horizon > len(series)] = np.nan
    elif x is not None or x_known_ahead or realized is not None:
        raise InputError(
            f"{'x' if realized is None else 'realized'} has no effect without a volatility model"
        )
    else:
        size = _rolling_size(window, refit_every, series, test_size)
        if isinstance(model, RDCC):
            if weights is None or method != "model":
                raise InputError('an RDCC model needs positions and method="model"')
            study = portfolio_backtest(
                returns,
                {"model": model},
                test_size=test_size,
                window=size,
                horizons=horizon,
                threads=threads,
                progress=progress,
            )
            deviations = np.sqrt(study.forecasts("model", horizon) @ weights @ weights)
            shapes = study.params["model"].get("nu", [None])
            tails = deviations[:, None] * np.array([unit_tail(level, shape) for shape in shapes])
        else:
            past = sign * series.values[-test_size - size : -1]
            tails = math.sqrt(horizon) * _window_tails(past, size, level, method, nu)

    outcome = np.full(test_size, np.nan)
    if horizon <= test_size:
        outcome[: test_size - horizon + 1] = sign * forward_sums(
            series.values[-test_size:], horizon
        )
    columns = ["return", "var", "es", *["level"] * (method == "calibrated")]
    values = np.column_stack([outcome, tails])[:, : len(columns)]
    table = pd.DataFrame(values, series.index[-test_size:], columns)
    return RollingRisk(table, level, horizon, method, seed, frequency=frequency, _series=series)


def _exposure(
    returns: FrameLike, positions: Any, joint: bool
) -> tuple[Observations, Floats | None]:
    """A joint model knows only the days that every asset has, held or not."""
    if positions is None:
        return as_returns(returns), None
    values, index, assets = as_frame(returns)
    weights = by_asset(positions, assets, "positions", 0.0)
    held = weights != 0
    if np.abs(weights).sum() > _MOST_LEVERAGE:
        sizes = typical_sizes(values[:, held])
        known = recorded_units(record_of(returns), assets[held], sizes)
        if known and known.percent:
            warn(
                "the positions look like money and the returns are in percent, so the risk is 100 "
                "times that in money; pass returns(prices, percent=False)",
                DataWarning,
            )
    if joint:
        common = ~np.isnan(values).any(axis=1)
        values, index = values[common], index[np.flatnonzero(common)]
    return as_series(pd.Series(values[:, held] @ weights[held], index, name="portfolio")), weights


def _rolling_size(
    window: Window | None, refit_every: int, series: Observations, test_size: int
) -> int:
    if refit_every != 1 or not (window is None or isinstance(window, Rolling)):
        raise InputError("this method takes a rolling window, and no refit_every")
    return (window or Rolling(1.0))._length(len(series) - test_size)


def _window_tails(past: Floats, size: int, level: float, method: str, nu: float | None) -> Floats:
    if method == "historical":
        check_scenarios(size, level)
        return _core.rolling_tail(-past, size, 1 - level)
    return np.outer(
        pd.Series(past).rolling(size).std().to_numpy()[size - 1 :], unit_tail(level, nu)
    )
