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
from volcast.backtest.risk_overview import RiskOverview, leading
from volcast.backtest.study import backtest
from volcast.breaks.survival import surviving_breaks
from volcast.common.arguments import listing
from volcast.common.summary import Grid, Part, fixed, number
from volcast.correlation.rdcc import RDCC
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import as_series, show_label
from volcast.data.measure import within_span_of
from volcast.data.quality import describe_problems, price_problems
from volcast.data.returns import returns
from volcast.diagnostics.describe import describe
from volcast.risk.portfolio import Portfolio, as_portfolio
from volcast.volatility.fit import Fit
from volcast.volatility.garch import GARCH, GJR

_MOST_SHOWN = 12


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
    draw: Callable[[Any], object]
    shape: tuple[int, int] = (1, 1)


@dataclass
class Section:
    parts: list[Part] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    finding: str = ""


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
            for name, column in self.prices.iloc[:, :_MOST_SHOWN].items()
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
            for date in dates[:_MOST_SHOWN]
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
        dates = [show_label(date) for date in checked.dates]
        finding = f"No break was found in the variance of {self.asset}."
        if dates:
            before, since = np.sqrt(checked.segments["variance"].to_numpy()[-2:])
            finding = (
                f"The variance of {self.asset} has {len(dates)} break{'s' * (len(dates) > 1)}, "
                f"the last after {dates[-1]}, "
                f"when {self.frequency.qualify('volatility')} went from "
                f"{number(before, 3)}% to {number(since, 3)}%."
            )
        elif checked.found.positions:
            finding = (
                f"No break in the variance of {self.asset} could be told apart from ordinary "
                "volatility clustering."
            )
        chart = Chart("Returns with bands for each segment", checked.found.plot)
        return Section(list(checked.summary().parts[1:]), [chart], finding)

    def models(self) -> Section:
        best = self.fits[0]
        rows = [
            [fit.model.description, fixed(fit.loglik, 1), fixed(fit.bic, 1)] for fit in self.fits
        ]
        frequency = self.frequency
        each = frequency.count(1).removeprefix("1 ")  # names the length of an intraday period
        now = best.forecast(1)["variance"].iloc[0]
        finding = (
            f"The volatility of {self.asset} is now {number(math.sqrt(now), 3)}% a {each}, "
            "against a median of "
            f"{number(math.sqrt(best.variance.median()), 3)}%; it was lower on "
            f"{(best.variance < now).mean():.0%} of past {frequency.periods}."
        )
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
                Chart("Returns and fitted volatility", best.plot),
                Chart("Residual diagnostics", diagnosis.plot, (2, 2)),
            ],
            finding,
        )

    def forecast(self) -> Section:
        bands = self.fits[0].prediction_intervals(
            20, level=(0.8, 0.95, 0.99), seed=self.seed, threads=self.threads
        )
        return Section(
            [bands.summary().parts[0]],
            [Chart("Fan charts of returns and volatility", bands.plot, (2, 1))],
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
        means, included = study.mean_loss("qlike")[1], study.confidence_set("qlike", 1).included
        best, level = means.idxmin(), len(included) - 1
        finding = (
            f"{best} forecast the next {frequency.period}'s variance best over the last "
            f"{frequency.count(size)}, "
        )
        finding += (
            f"but not significantly: {level} of the {len(means) - 1} other forecasters cannot be "
            "told apart from it."
            if level
            else "and significantly better than every other forecaster."
        )
        return Section(list(study.summary().parts), finding=finding)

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
            charts.append(Chart("Returns, VaR and violations", leading(overview.backtests)[1].plot))
        sentence = overview.headline()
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
        few = frame.shape[1] <= _MOST_SHOWN
        fit = RDCC(likelihood="full" if frame.shape[1] <= 50 else "composite").fit(
            frame, threads=self.threads
        )
        now, pairs = fit.forecast(1).correlation.at(1), np.triu_indices(frame.shape[1], 1)
        finding = (
            "The mean correlation of "
            f"{listing(frame.columns) if few else f'the {frame.shape[1]} assets'} is now "
            f"{fixed(now.to_numpy()[pairs].mean(), 2)}, against "
            f"{fixed(fit.std_residuals.corr().to_numpy()[pairs].mean(), 2)} over the whole sample."
        )
        when = "Tomorrow" if fit.frequency.in_days else f"Next {fit.frequency.period}"
        parts = [
            *fit.summary().parts,
            Grid.of(f"{when}'s correlations", now.map(lambda x: fixed(x, 2))) if few else "",
        ]
        return Section(
            parts, [Chart("Correlations over time", fit.plot)] * (frame.shape[1] <= 50), finding
        )
