"""Evidence on whether VaR and ES forecasts can be believed."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.backtest.losses import tick
from volcast.common.arguments import check_level, choose_seed
from volcast.common.errors import InputError
from volcast.common.result import Floats, Result
from volcast.common.summary import Summary, fixed, percent
from volcast.data.frequency import UNDATED, Frequency
from volcast.data.inputs import SeriesLike, as_series
from volcast.data.matching import same_dates
from volcast.data.scale import UNKNOWN, Scale
from volcast.diagnostics.outcome import TestResult, tests_grid, tests_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUANTILE_LAGS = 4
_BASEL_DAYS = 250


def _likelihood(hits: Floats, p: float | None = None) -> float:
    """The Bernoulli log-likelihood at p, or at the observed rate."""
    from scipy.special import xlogy

    count = hits.sum()
    p = count / max(len(hits), 1) if p is None else p
    return float(xlogy(count, p) + xlogy(len(hits) - count, 1 - p))


def _dynamic_quantile(hits: Floats, var: Floats, p: float, seed: int) -> TestResult:
    """Engle and Manganelli (2004): can past violations, or the VaR itself, predict a violation?

    With few expected violations the chi-squared law rejects far too often, so the p-value then
    comes from 999 sequences of independent ones.
    """
    level = var[_QUANTILE_LAGS:] / (np.abs(var).mean() or 1.0)

    def statistics(rows: Floats) -> tuple[Floats, int]:
        lagged = np.lib.stride_tricks.sliding_window_view(rows, len(level), axis=1)
        fixed_part = np.broadcast_to([np.ones(len(level)), level], (len(rows), 2, len(level)))
        design = np.concatenate([fixed_part, lagged[:, :-1]], axis=1)
        gram, moment = design @ design.swapaxes(1, 2), design @ (lagged[:, -1, :, None] - p)
        explained = moment.swapaxes(1, 2) @ np.linalg.pinv(gram, 1e-12, hermitian=True) @ moment
        return explained.ravel() / (p * (1 - p)), int(
            np.linalg.matrix_rank(gram[0], 1e-9 * len(level))
        )

    (statistic,), rank = statistics(hits[None])
    test = TestResult.chi_squared("Dynamic quantile", statistic, rank)
    if len(hits) * p >= 50 or len(hits) > 20_000:
        return test
    rng = np.random.default_rng(seed)
    batches = ((rng.random((111, len(hits))) < p).astype(float) for _ in range(9))
    draws = np.array([statistics(batch)[0] for batch in batches])
    return replace(test, pvalue=float((np.sum(draws >= statistic - 1e-9) + 1) / 1000))


def _mcneil_frey(excess: Floats, seed: int) -> TestResult:
    """McNeil and Frey (2000): on the days of violations, are losses above ES on average?

    With fewer than three violations there is no evidence, and the p-value is one.
    """
    name, count = "McNeil-Frey (ES)", len(excess)
    if count < 3 or np.ptp(excess) == 0:
        certain = count >= 3 and excess[0] > 0
        return TestResult(name, math.inf if certain else 0.0, float(not certain), max(count - 1, 0))

    def studentized(samples: Floats) -> Any:
        return (
            samples.mean(axis=-1)
            / np.maximum(samples.std(axis=-1, ddof=1), 1e-300)
            * math.sqrt(count)
        )

    rng, statistic = np.random.default_rng(seed), float(studentized(excess))
    draws = [studentized(rng.choice(excess - excess.mean(), (100, count))) for _ in range(20)]
    return TestResult(
        name, statistic, float((np.sum(np.array(draws) >= statistic) + 1) / 2001), count - 1
    )


@dataclass(frozen=True, eq=False, repr=False)
class VarBacktest(Result):
    """The record of a VaR forecast, and tests on it.

    Attributes:
        days: each day's return, VaR, ES if given, and whether the loss exceeded the VaR.
        level: the confidence level.
        tests: each `TestResult`, by name.
        seed: the seed that repeats the random draws.
        frequency: what one period of the data is.
    """

    days: pd.DataFrame
    level: float
    tests: dict[str, TestResult]
    seed: int
    frequency: Frequency = field(default=UNDATED, kw_only=True)
    _scale: Scale = field(default=UNKNOWN, kw_only=True, repr=False)

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def violations(self) -> int:
        """The number of days on which the loss exceeded the VaR."""
        return int(self.days["violation"].sum())

    @property
    def rate(self) -> float:
        """The share of days on which the loss exceeded the VaR."""
        return self.violations / len(self.days)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each test, with its statistic and p-value."""
        return tests_table(self.tests)

    @property
    def traffic_light(self) -> str:
        """The Basel zone of the last 250 days: "green", "yellow" or "red".

        At another frequency it is the same rule on the last 250 periods, which is no Basel zone.
        """
        from scipy.special import bdtr

        recent = self.days["violation"].iloc[-_BASEL_DAYS:]
        chance = bdtr(int(recent.sum()), len(recent), 1 - self.level) if recent.any() else 0.0
        return "green" if chance < 0.95 else "yellow" if chance < 0.9999 else "red"

    @property
    def tick_loss(self) -> pd.Series:
        """Each day's quantile loss, which can go into `model_confidence_set`."""
        days = self.days
        values = tick(days["return"].to_numpy(), -days["var"].to_numpy(), 1 - self.level)
        return pd.Series(values, index=days.index, name="tick")

    @property
    def fissler_ziegel_loss(self) -> pd.Series:
        """The joint loss of VaR and ES, in the FZ0 form of Patton, Ziegel and Chen (2019)."""
        days = self.days
        if "es" not in days or (days["es"] <= 0).any():
            raise InputError("the Fissler-Ziegel loss needs a positive ES for every day")
        beyond = (-days["return"] - days["var"]).clip(lower=0) / (1 - self.level)
        return ((beyond + days["var"]) / days["es"] + days["es"].apply(np.log) - 1).rename("fz0")

    def summary(self) -> Summary:
        """The violations, and each test with its p-value.

        Returns:
            Text that a notebook shows as tables.
        """
        expected = fixed(len(self.days) * (1 - self.level), 1)
        count = f"{self.violations:,} in {self.frequency.count(len(self.days))}"
        facts = {"Violations": f"{count} ({self.rate:.2%}); {expected} expected"}
        if self.frequency.in_days:
            facts["Traffic light"] = self.traffic_light
        return Summary(f"Backtest of {percent(self.level)} VaR", facts, tests_grid(self.tests))

    def plot(self, ax: Any = None, *, units: str | None = None) -> "Figure":
        """Returns, minus the VaR, and the violations.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.
            units: the label of the vertical axis, for a series of profits in money.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.common.plotting import BLUE, GREY, RED, label, legend, panels, time_axis

        figure, (panel,) = panels(ax)
        days = self.days
        x, hits = time_axis(panel, days.index), days["violation"].to_numpy()
        panel.plot(x, days["return"], color=GREY, linewidth=0.5, label="Return")
        panel.plot(
            x, -days["var"], color=BLUE, linewidth=1, label=f"Minus the {percent(self.level)} VaR"
        )
        panel.plot(x[hits], days["return"][hits], "o", color=RED, markersize=3.5, label="Violation")
        count = f"{self.violations:,} violation{'s' * (self.violations != 1)}"
        title = f"{count} in {self.frequency.count(len(days))}"
        label(panel, title, units or self._scale.return_axis)
        legend(panel)
        return figure


def var_backtest(
    returns: SeriesLike,
    var: SeriesLike,
    es: SeriesLike = None,
    *,
    level: float = 0.99,
    seed: int | None = None,
) -> VarBacktest:
    """Test forecasts of VaR, and of ES if given, against the returns of the same days.

    Args:
        returns: a Series, array or list of returns, oldest first.
        var: each day's VaR, as a positive loss in the returns' units.
        es: each day's ES, likewise.
        level: the confidence level that the forecasts claim.
        seed: fixes the random draws. By default one is drawn, and kept in the result.

    Returns:
        A `VarBacktest`.

    Raises:
        InputError: if the series cover different days or fewer than 10, or every VaR is negative.
    """
    p, seed = 1 - check_level(level), choose_seed(seed)
    given = {"return": returns, "var": var} | ({} if es is None else {"es": es})
    series = {name: as_series(data) for name, data in given.items()}
    index = series["return"].index
    for name, other in series.items():
        unlabelled = any(isinstance(i, pd.RangeIndex) for i in (index, other.index))
        matched = unlabelled or same_dates(index, other.index, ("the returns", name))
        if len(other) != len(index) or not matched:
            raise InputError(
                f"{name} covers other days than the returns: {other.span()} against "
                f"{series['return'].span()}"
            )
    if len(index) < 10:
        raise InputError(f"too few days: a backtest needs 10, not {len(index)}")
    loss, limit = -series["return"].values, series["var"].values
    if (limit < 0).all():
        raise InputError("every VaR is negative, but losses are positive numbers here")
    hits = (loss > limit).astype(float)

    rate = 2 * (_likelihood(hits) - _likelihood(hits, p))
    after = [hits[1:][hits[:-1] == state] for state in (0, 1)]
    clustering = 2 * (sum(map(_likelihood, after)) - _likelihood(hits[1:]))
    tests = {
        "kupiec": TestResult.chi_squared("Kupiec", rate, 1),
        "independence": TestResult.chi_squared("Christoffersen, independence", clustering, 1),
        "conditional_coverage": TestResult.chi_squared(
            "Christoffersen, joint", rate + clustering, 2
        ),
        "dynamic_quantile": _dynamic_quantile(hits, limit, p, seed),
    }
    if es is not None:
        shortfall = series["es"].values[hits == 1]
        tests["es"] = _mcneil_frey(
            (loss[hits == 1] - shortfall) / np.where(shortfall == 0, 1, np.abs(shortfall)), seed
        )
    days = pd.DataFrame(
        {name: s.values for name, s in series.items()} | {"violation": hits == 1}, index
    )
    scale = Scale.of(series["return"])
    return VarBacktest(days, level, tests, seed, frequency=scale.frequency, _scale=scale)
