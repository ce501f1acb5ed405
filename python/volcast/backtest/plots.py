"""The plot of a backtest."""

from matplotlib.figure import Figure

from volcast.backtest.answer import Answer
from volcast.backtest.scores import Scores
from volcast.common.plotting import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    Target,
    label,
    legend,
    literal,
    panels,
    time_axis,
)
from volcast.data.scale import Scale

_MOST_RIVALS = 3


def backtest_plot(scores: Scores, answer: Answer, horizon: int | None, ax: Target) -> Figure:
    # One period's squared return is too noisy to show anything, but the verdict rests on it.
    horizons = sorted(scores.horizons)
    drawn, scored = (horizons[:2][-1], horizons[0]) if horizon is None else (horizon, horizon)
    forecasts, scale = scores.forecasts(drawn), Scale.of(scores.series)
    figure, (above, below) = panels(ax, 2)
    chosen, benchmark, lasting = answer.forecaster, answer.benchmark, scores.frequency.lasting

    x = time_axis(above, forecasts.index)
    happened = scale.volatility(scores.outcomes(drawn).to_numpy() / drawn)
    above.fill_between(x, happened, color=GREY, alpha=0.25, lw=0, label="What happened")
    for name, colour in {benchmark: RED, chosen: BLUE}.items():
        line = scale.volatility(forecasts[name].to_numpy() / drawn)
        above.plot(x, line, color=colour, linewidth=1, label=literal(name))
    above.set_ylim(0, 1.12 * above.get_ylim()[1])
    label(above, f"{lasting(drawn)} forecasts, and what then happened", scale.volatility_axis)
    legend(above)

    losses = scores._complete_losses("qlike", scored)
    totals = losses.sub(losses[benchmark], axis=0).cumsum()
    rivals = [name for name in answer.ranking.index if name not in (chosen, benchmark)]
    colours = dict(zip(rivals[:_MOST_RIVALS], PALETTE[2:], strict=False)) | {chosen: BLUE}
    x = time_axis(below, totals.index)
    below.axhline(0, color=RED, linewidth=0.8)
    for name, colour in colours.items():
        width = 1.6 if name == chosen else 0.8
        below.plot(x, totals[name], color=colour, linewidth=width, label=literal(name))
    title = f"Cumulative {lasting(scored)} loss against {benchmark}: below zero is better"
    label(below, title, "Difference in QLIKE")
    legend(below)
    return figure
