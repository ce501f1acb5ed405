"""The one sentence that a result comes down to, for the report and the command line."""

import math

import numpy as np
import pandas as pd

from volcast.arima.outlier_result import Outliers
from volcast.breaks.result import VarianceBreaks
from volcast.breaks.survival import SurvivingBreaks
from volcast.common.arguments import listing
from volcast.common.summary import fixed, number, percent
from volcast.correlation.fit import CorrelationFit
from volcast.data.inputs import Observations, show_label
from volcast.data.scale import Scale
from volcast.volatility.fit import Fit
from volcast.volatility.intervals import PredictionIntervals

MOST_SHOWN = 12
_EFFECTS = {
    "AO": "a single odd value",
    "IO": "a shock",
    "LS": "a shift of level",
    "TC": "a change that fades",
}


def _subject(series: Observations) -> str:
    return "the series" if series.name is None else str(series.name)


def of_fit(fit: Fit) -> str:
    series = fit.state.series
    scale, past = Scale.of(series), fit.variance
    now = past.iloc[-1] if fit.model.regressor_names else fit.forecast(1)["variance"].iloc[0]
    return (
        f"By {fit.model.name}, the {scale.noun} of {_subject(series)} is now {scale.stated(now)} "
        f"({scale.basis}), against a median of {scale.stated(past.median())}. It was lower on "
        f"{(past < now).mean():.0%} of past {scale.frequency.periods}."
    )


def of_intervals(intervals: PredictionIntervals) -> str:
    series, variances = intervals.fit.state.series, intervals.forecast["variance"]
    scale, steps, level = Scale.of(series), len(variances), intervals.levels[-1]
    past, square = scale.recent(series.values)
    lower, upper = intervals.cumulative.iloc[-1] * (scale.to_percent or 1)
    return (
        f"Over the next {scale.frequency.count(steps).removeprefix('1 ')} the {scale.noun} of "
        f"{_subject(series)} is forecast at {scale.stated(variances.mean())} ({scale.basis}), "
        f"against {scale.stated(square)} in the past {past}. There is a {percent(level)} chance "
        f"that the returns add up to between {scale.figure(lower)} and {scale.figure(upper)}."
    )


def of_breaks(result: SurvivingBreaks | VarianceBreaks) -> str:
    found = result.found if isinstance(result, SurvivingBreaks) else result
    scale, subject, count = Scale.of(found._series), _subject(found._series), len(result.dates)
    if count:
        before, since = result.segments["variance"].to_numpy()[-2:]
        return (
            f"The variance of {subject} has {count} {'given ' * found.given}"
            f"break{'s' * (count > 1)}, the last after {show_label(result.dates[-1])}, when "
            f"{scale.noun} went from {scale.stated(before)} to {scale.stated(since)}."
        )
    if found.positions:
        return (
            f"No break in the variance of {subject} could be told apart from ordinary "
            "volatility clustering."
        )
    return f"No break was found in the variance of {subject}."


def of_outliers(result: Outliers) -> str:
    table, subject = result.table, _subject(result._series)
    if table.empty:
        return f"No outlier was found in {subject}."
    clearest = table.iloc[int(table["t_value"].abs().argmax())]
    return (
        f"{len(table):,} outlier{'s were' if len(table) > 1 else ' was'} found in {subject}. The "
        f"clearest is {_EFFECTS[clearest['type']]} ({clearest['type']}) at "
        f"{show_label(clearest['date'])}, with an effect of {number(clearest['effect'], 3)}."
    )


def of_correlations(fit: CorrelationFit, now: pd.DataFrame) -> str:
    assets, pairs = fit.assets, np.triu_indices(len(fit.assets), 1)
    usual = fit.std_residuals.corr().to_numpy()[pairs].mean()
    return (
        f"The {'mean ' * (len(assets) > 2)}correlation of "
        f"{listing(assets) if len(assets) <= MOST_SHOWN else f'the {len(assets)} assets'} is now "
        f"{fixed(now.to_numpy()[pairs].mean(), 2)}, against {fixed(usual, 2)} over the "
        "whole sample."
    )


def of_universe(mean_qlike: pd.DataFrame) -> str:
    """From rows by (series, forecaster), and a column for each horizon."""
    table = mean_qlike[min(mean_qlike.columns)].unstack(sort=False).dropna()
    if table.empty or table.shape[1] < 2:
        return ""
    benchmark = table.columns[0]
    gaps = table.sub(table[benchmark], axis=0)
    best = gaps.replace([math.inf, -math.inf], math.nan).mean().idxmin()
    if best == benchmark:
        return f"Averaged over {len(table):,} series, no forecaster did better than {benchmark}."
    return (
        f"Averaged over {len(table):,} series, {best} had the lowest error (QLIKE) at the shortest "
        f"horizon. It did better than {benchmark} on {(gaps[best] < 0).sum():,} of them."
    )
