"""A backtest's answer: which forecaster to use, how sure that is, and what it forecasts."""

import math
from dataclasses import dataclass

import pandas as pd

from volcast.backtest.comparison import spa
from volcast.backtest.field import STANDARD_BENCHMARKS
from volcast.backtest.outlook import total_variances
from volcast.backtest.overlap import ENOUGH_STRETCHES
from volcast.backtest.scores import Scores
from volcast.backtest.walk import describe_problems
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.result import Result
from volcast.common.summary import Grid, Summary, simulated_pvalue
from volcast.data.inputs import show_label
from volcast.data.scale import Scale
from volcast.volatility.auto import Auto

_SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Result):
    """Which forecaster to use, and what it forecasts. Printed, it is the command line's answer.

    Attributes:
        forecaster: the name of the one to use.
        benchmark: the name of the one that it is tested against, by default plain GARCH.
        pvalue: the chance of so large a gain over the benchmark if there is truly none. It is NaN
            if the benchmark itself is chosen, or the test period is too short for a test.
        verdict: the choice and its evidence, in words.
        volatility: the forecast for the next day, week and month, or the spans that suit the
            data's frequency, and then what the past year had. A model with regressors has NaN.
        units: what `volatility` is measured in.
        ranking: each forecaster's mean QLIKE less the benchmark's, by horizon, best first.
    """

    forecaster: str
    benchmark: str
    pvalue: float
    verdict: str
    volatility: pd.Series
    units: str
    ranking: pd.DataFrame
    _scores: Scores
    _scale: Scale
    _included: dict[int, list[str]]
    _overlap: bool

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def beats_benchmark(self) -> bool:
        """Whether `pvalue` is below 5%."""
        return self.pvalue < _SIGNIFICANCE

    def summary(self) -> Summary:
        """The data, the verdict, the forecast and the ranking.

        Returns:
            Text that a notebook shows as tables.
        """
        scores, series = self._scores, self._scores.series
        returns = scores.frequency.qualify("returns") if self._scale.per_year else "returns"
        read = series.described().replace(" observations", f" {returns}")
        return Summary(read, self.verdict, self._forecast_grid(), self._ranking_grid(), self._key())

    def _forecast_grid(self) -> Grid:
        scale, origin = self._scale, show_label(self._scores.series.index[-1])
        dated = f" after {origin}" * bool(scale.per_year)
        return Grid(
            f"{scale.noun.capitalize()}{dated} ({scale.basis})",
            ["", *self.volatility.index[:-1], f"{self.volatility.index[-1]} (actual)"],
            [[self.forecaster, *map(scale.figure, self.volatility)]],
        )

    def _ranking_grid(self) -> Grid:
        frequency = self._scores.frequency
        cells = {
            f"{frequency.lasting(horizon)}  ": [
                ("n/a" if math.isnan(gap) else f"{gap:+.3f}" if gap else "0")
                + (" *" if name in self._included[horizon] else "  ")
                for name, gap in self.ranking[horizon].items()
            ]
            for horizon in self._scores.horizons
        }
        caption = f"Forecast error (QLIKE) less that of {self.benchmark}; lower is better"
        return Grid.of(caption, pd.DataFrame(cells, self.ranking.index))

    def _key(self) -> str:
        scores = self._scores
        few = [h for h in scores.horizons if scores._stretches(h) < ENOUGH_STRETCHES]
        key = "* Not shown to be worse than the best at 95%, which takes a steady gap."
        if not self._overlap and max(scores.horizons) > 1:
            key += " These are the papers' tests, which find false differences beyond one period."
        elif few:
            key += (
                f" From {scores.frequency.count(min(few))} on, the test is too short to say much."
            )
        flawed = [name for name, walk in scores.walks.items() if describe_problems({name: walk})]
        if flawed:
            key += f" Some fits of {listing(flawed, most=2)} were doubtful."
        return f"{key} Seed {scores.seed}."


def _included(scores: Scores, horizon: int, overlap: bool) -> list[str]:
    """The 95% model confidence set, or nothing where it cannot be found."""
    if len(scores._field) < 2 or not scores._is_testable(horizon, overlap):
        return []
    try:
        return scores._included("qlike", horizon, overlap)
    except InputError:
        return []


def _pvalue(scores: Scores, rivals: list[str], horizon: int, overlap: bool) -> float:
    losses = scores._complete_losses("qlike", horizon)
    if not scores._is_testable(horizon, overlap):
        return math.nan
    try:
        options = scores._test_options(horizon, overlap)
        return spa(losses[scores.benchmarks[0]], losses[rivals], **options).pvalue
    except InputError:
        return math.nan


def _verdict(scores: Scores, chosen: str, order: list[str], auto: str | None, p: float) -> str:
    benchmark, frequency = scores.benchmarks[0], scores.frequency
    if len(order) == 1:
        return f"{chosen} is the only forecaster, so nothing was compared."
    rival = "plain GARCH" if benchmark == STANDARD_BENCHMARKS[0] else benchmark
    place = order.index(chosen) + 1
    record = (
        f"Use {chosen}. Forecasting each of the last {frequency.count(scores.test_size)} from "
        f"those before, it came {_ordinal(place)} of {len(order)}"
    )
    if place > 1:
        record += ", but no other was shown to be better, so the default stands"
    elif auto not in (None, chosen):
        record += f", and {auto}, the default, was clearly behind"
    if chosen == benchmark:
        return f"{record}. Nothing beat it."
    if math.isnan(p):
        return f"{record}. These data allow no test of it against {rival}."
    evidence = f"(p{'=' * (p >= 0.001)}{simulated_pvalue(p)})"
    if p < _SIGNIFICANCE:
        return f"{record}. It beat {rival} by more than luck explains {evidence}."
    if place > order.index(benchmark) + 1:
        return f"{record}. It did not beat {rival} here {evidence}."
    return f"{record}. The evidence does not separate it from {rival} {evidence}."


def _ordinal(place: int) -> str:
    endings = {} if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{place}{endings.get(place % 10, 'th')}"


def _volatility(scores: Scores, chosen: str, scale: Scale) -> pd.Series:
    spans = scale.spans
    names = [chosen] if chosen in scores.walks else scores.walks
    if any(scores.walks[name].model.regressor_names for name in names):
        ahead = dict.fromkeys(spans, math.nan)  # their next values are not known here
    else:
        totals = total_variances(scores, chosen, max(spans.values()))
        ahead = {span: totals[count - 1] / count for span, count in spans.items()}
    past, square = scale.recent(scores.series.values)
    variances = {f"next {span}": value for span, value in ahead.items()} | {f"past {past}": square}
    return pd.Series(scale.volatility(pd.Series(variances)), name="volatility")


def answer_of(scores: Scores, overlap: bool) -> Answer:
    """The winner of one test period is mostly the luckiest, so Auto is kept unless it is outside
    the confidence set. A forecaster that was chosen for winning is tested with its whole field."""
    horizon, benchmark = min(scores.horizons), scores.benchmarks[0]
    means = scores.mean_loss("qlike")
    if means[horizon].isna().all():
        raise InputError("there is no origin at which every forecaster has a forecast")
    means = means.loc[means[horizon].sort_values(kind="stable").index]
    order = list(means.index)
    included = {h: _included(scores, h, overlap) for h in scores.horizons}
    auto = next((n for n, walk in scores.walks.items() if isinstance(walk.model, Auto)), None)
    if auto is not None and auto in (included[horizon] or order):
        chosen, rivals = auto, [auto]
    else:
        chosen, rivals = order[0], [name for name in order if name != benchmark]
    pvalue = math.nan if chosen == benchmark else _pvalue(scores, rivals, horizon, overlap)
    scale = Scale.of(scores.series)
    return Answer(
        chosen,
        benchmark,
        pvalue,
        _verdict(scores, chosen, order, auto, pvalue),
        _volatility(scores, chosen, scale),
        f"{scale.noun}{' in percent' * bool(scale.to_percent)} ({scale.basis})",
        means - means.loc[benchmark].to_numpy(),
        scores,
        scale,
        included,
        overlap,
    )
