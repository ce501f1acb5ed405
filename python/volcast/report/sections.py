"""What the report says. Each section is computed on its own, so that one can fail alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volcast.arima.model import ARIMA
from volcast.arima.outliers import detect_outliers
from volcast.backtest.defaults import choose_test_size, defaults_for, horizons_within
from volcast.backtest.field import STANDARD_BENCHMARKS, field_for, widened
from volcast.backtest.risk_overview import RiskOverview
from volcast.backtest.study import backtest
from volcast.breaks.survival import surviving_breaks
from volcast.common.summary import Grid, Part, fixed, number, percent
from volcast.correlation.rdcc import RDCC
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import as_series, show_label
from volcast.data.measure import within_span_of
from volcast.data.quality import describe_problems, price_problems
from volcast.data.returns import returns
from volcast.diagnostics.describe import describe
from volcast.report import findings
from volcast.report.findings import MOST_SHOWN
from volcast.risk.portfolio import Portfolio, as_portfolio
from volcast.volatility.fit import Fit
from volcast.volatility.garch import GARCH, GJR


def _normal_scores(fit: Fit) -> pd.Series:
    """Residuals with the clustering and the fat tails taken out, which would pass for outliers."""
    from scipy.special import ndtri, stdtr

    e = fit.std_residuals
    if (nu := fit.params.get("nu")) is None:
        return e
    tail = stdtr(nu, -np.abs(e.to_numpy()) * math.sqrt(nu / (nu - 2)))
    return pd.Series(np.copysign(ndtri(np.maximum(tail, 1e-300)), e.to_numpy()), e.index)


@dataclass(frozen=True)
class Chart:
    description: str
    reading: str
    draw: Callable[[Any], object]
    shape: tuple[int, int] = (1, 1)


@dataclass
class Section:
    parts: list[Part] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    finding: str = ""
    figures: Grid | None = None  # shown with the finding


@dataclass(frozen=True)
class Analysis:
    """The single-asset sections concern `asset`. `given` holds returns if the caller had those."""

    prices: pd.DataFrame
    given: pd.DataFrame | None
    asset: Any
    portfolio: Callable[[], Portfolio]
    equal_weights: bool
    level: float
    test_size: int | None
    seed: int
    threads: int | None
    realized: pd.DataFrame | None = None
    full_field: bool = True

    @cached_property
    def series(self) -> pd.Series:
        result: pd.Series = (
            returns(self.prices[self.asset], gaps="span")
            if self.given is None
            else self.given[self.asset].dropna()
        )
        return result

    @cached_property
    def dates(self) -> pd.Index:
        """A table of daily prices may hold an asset that is priced only once a month."""
        table = self.prices if self.given is None else self.given
        return table[[self.asset]].dropna().index

    @cached_property
    def frequency(self) -> Frequency:
        return frequency_of(self.dates)

    @cached_property
    def chosen_test_size(self) -> int:
        periods = len(self.dates) - (self.given is None)
        return choose_test_size(self.test_size, self.frequency, periods)

    @cached_property
    def fits(self) -> list[Fit]:
        """Best first."""
        models = [model(dist=dist) for model in (GARCH, GJR) for dist in ("normal", "t")]
        return sorted((model.fit(self.series) for model in models), key=lambda fit: fit.bic)

    @property
    def out_of_sample(self) -> int:
        return max(min(self.chosen_test_size, len(self.series) // 3), 1)

    def checks(self) -> Section:
        problems = price_problems(self.prices)
        sentences = [
            f"{text[0].upper()}{text[1:]}."
            for text in (*self.prices.attrs.get("notes", []), *describe_problems(problems))
        ]
        rows = [
            [str(name), as_series(column, allow_gaps=True).span()]
            for name, column in self.prices.iloc[:, :MOST_SHOWN].items()
            if column.notna().any()
        ]
        section = Section([Grid("", ["column", "data"], rows), *sentences])
        if problems.empty:
            section.parts.append("No likely split, stale run or long gap was found.")
        else:
            section.finding = f"Check the data first. {describe_problems(problems)[0]}."
        return section

    def statistics(self) -> Section:
        table = describe(self.series)
        cells = table.map(number).assign(pvalue=table["pvalue"].map(fixed)).replace("n/a", "")
        return Section(
            [
                Grid.of(
                    "Returns in percent, with HAC standard errors",
                    cells.set_axis(["estimate", "std. error", "p-value"], axis=1),
                )
            ]
        )

    def outliers(self) -> Section:
        best = self.fits[0]
        found = detect_outliers(
            _normal_scores(best),
            ARIMA((0, 0, 0)),
            types=["AO"],
            significance=0.05,
            method="sequential",
        )
        dates = found.table.sort_values("t_value", key=abs, ascending=False)["date"]
        sizes, shocks = best.returns, best.std_residuals
        rows = [
            [show_label(date), number(sizes[date]), fixed(shocks[date], 1)]
            for date in dates[:MOST_SHOWN]
        ]
        text = (
            f"Returns too large even for {best.model.description}: {len(dates):,}. If that model "
            "is right, the chance of any false outlier is 5%. They stay in the data for the "
            "sections below."
        )
        header = ["date", "return", f"standard deviations that {self.frequency.period}"]
        return Section([text, Grid("The largest", header, rows) if rows else ""])

    def breaks(self) -> Section:
        checked = surviving_breaks(self.series, seed=self.seed, threads=self.threads)
        finding = findings.of_breaks(checked)
        chart = Chart(
            "Returns with bands for each segment",
            "The band steps wherever the first search found a break. The table says which of those "
            "steps are more than ordinary clustering.",
            checked.found.plot,
        )
        return Section(list(checked.summary().parts[1:]), [chart], finding)

    def models(self) -> Section:
        best = self.fits[0]
        rows = [
            [fit.model.description, fixed(fit.loglik, 1), fixed(fit.bic, 1)] for fit in self.fits
        ]
        diagnosis = best.diagnose()
        parts = [
            Grid("", ["model", "log-likelihood", "BIC"], rows),
            f"The best by BIC is {best.model.description}.",
            *best.summary().parts,
            "Tests on its standardised residuals:",
            *diagnosis.summary().parts,
        ]
        return Section(
            parts,
            [
                Chart(
                    "Returns and fitted volatility",
                    "The band widens when volatility is high. About 19 returns in 20 should stay "
                    "inside it.",
                    best.plot,
                ),
                Chart(
                    "Residual diagnostics",
                    "If the model has caught everything, the residuals look even, and nearly all "
                    "bars stay in the shade. Dots that bend away from the line show fat tails.",
                    diagnosis.plot,
                    (2, 2),
                ),
            ],
            findings.of_fit(best),
        )

    def forecast(self) -> Section:
        bands = self.fits[0].prediction_intervals(
            20, level=(0.8, 0.95, 0.99), seed=self.seed, threads=self.threads
        )
        return Section(
            [bands.summary().parts[0]],
            [
                Chart(
                    "Fan charts of returns and volatility",
                    "Grey is the recent past. From dark to light, the fans should hold 80%, 95% "
                    "and 99% of what comes next.",
                    bands.plot,
                    (2, 1),
                )
            ],
        )

    def comparison(self) -> Section:
        size, frequency = self.out_of_sample, self.frequency
        horizons = horizons_within(defaults_for(frequency).horizons, size)
        series, forecasters = self.series, field_for(frequency_of(self.series.index))
        if self.realized is not None:
            series = within_span_of(self.realized, series)
        if self.full_field:
            forecasters = widened(forecasters, self.realized is not None)
        study = backtest(
            series,
            forecasters,
            realized=self.realized,
            test_size=size,
            horizons=horizons,
            benchmarks=STANDARD_BENCHMARKS,
            seed=self.seed,
            threads=self.threads,
        )
        answer = study.answer()
        chart = Chart(
            "Forecasts against what happened, and cumulative loss",
            "Above, a good forecast follows the grey. Below, a line falls while that forecaster "
            "does better than the benchmark, and a steady fall says more than one jump.",
            study.plot,
            (2, 1),
        )
        parts = list(study.summary(("qlike", "msfe", "mvar")).parts)
        return Section(parts, [chart], answer.verdict, answer._forecast_grid())

    def _risk(self, portfolio: Portfolio, subject: str) -> Section:
        overview = RiskOverview.of(
            portfolio,
            level=self.level,
            horizon=1,
            window=None,
            test_size=self.out_of_sample,
            seed=self.seed,
            threads=self.threads,
        )
        parts = [overview.risk_grid(), *overview.backtest_parts(), *overview.problems]
        charts = []
        if overview.backtests:
            parts.insert(1, overview.verdict())
            reading = (
                "Each dot is a loss beyond the VaR set the period before. They should be about "
                f"{percent(round(1 - self.level, 10))} of all periods, and should not bunch."
            )
            charts.append(Chart("Returns, VaR and violations", reading, overview.plot))
        sentence = overview.headline()
        if overview.advice():
            sentence += " That method did not pass its backtest here; see below."
        return Section(
            [f"For {subject}.", *parts],
            charts,
            f"For {subject}: {sentence[0].lower()}{sentence[1:]}",
        )

    def risk(self) -> Section:
        return self._risk(
            as_portfolio(self.prices[[self.asset]].dropna(), [100.0]),
            f"a holding of 100 in {self.asset}",
        )

    def portfolio_risk(self) -> Section:
        return self._risk(
            self.portfolio(),
            "a holding of 100 in each asset" if self.equal_weights else "the portfolio",
        )

    def correlations(self) -> Section:
        frame = returns(self.prices.dropna()) if self.given is None else self.given
        few = frame.shape[1] <= MOST_SHOWN
        fit = RDCC(likelihood="full" if frame.shape[1] <= 50 else "composite").fit(
            frame, threads=self.threads
        )
        now = fit.forecast(1).correlation.at(1)
        when = "Tomorrow" if fit.frequency.in_days else f"Next {fit.frequency.period}"
        parts = [
            *fit.summary().parts,
            Grid.of(f"{when}'s correlations", now.map(lambda x: fixed(x, 2))) if few else "",
        ]
        reading = "Near 1 the assets move together, so holding several spreads little risk."
        charts = [Chart("Correlations over time", reading, fit.plot)] * (frame.shape[1] <= 50)
        return Section(parts, charts, findings.of_correlations(fit, now))
