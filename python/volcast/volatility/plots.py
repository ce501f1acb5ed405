"""Plots of volatility fits."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from volcast.common.plotting import BLUE, GREY, UNITS, Target, label, legend, panels, time_axis
from volcast.common.result import Floats
from volcast.common.summary import percent
from volcast.data.inputs import show_label

if TYPE_CHECKING:
    from volcast.volatility.fit import Fit
    from volcast.volatility.intervals import PredictionIntervals


def fit_plot(fit: "Fit", ax: Target) -> Figure:
    figure, (panel,) = panels(ax)
    x, spread = time_axis(panel, fit._series.index), 2 * np.sqrt(fit._variance)
    panel.plot(x, fit._series.values, color=GREY, linewidth=0.4, label="Return")
    panel.plot(x, fit._mean + spread, color=BLUE, linewidth=0.9, label="Mean ± 2 × volatility")
    panel.plot(x, fit._mean - spread, color=BLUE, linewidth=0.9)
    label(panel, fit.model.description, f"Return ({UNITS})")
    legend(panel)
    return figure


def fan_chart(intervals: "PredictionIntervals", history: int, ax: Target) -> Figure:
    fit = intervals.fit
    figure, axes = panels(ax, 2)
    forecast = intervals._forecast
    widest_first = np.argsort(intervals.levels)[::-1]
    levels, bounds = np.array(intervals.levels)[widest_first], intervals._bounds[:, :, widest_first]
    quantities: list[tuple[str, Any, Any, Floats]] = [
        ("Return", fit._series.values, forecast["mean"], bounds[0]),
        ("Volatility", fit._variance**0.5, forecast["variance"] ** 0.5, bounds[1] ** 0.5),
    ]
    for panel, (name, past, centre, ends) in zip(axes, quantities, strict=True):
        recent = past[-history:]
        panel.plot(np.arange(1 - len(recent), 1), recent, color=GREY, linewidth=0.9)
        x = np.clip(np.arange(len(centre) + 2), 0.6, len(centre) + 0.4)  # so one step has a width
        bands = zip(levels, *ends, strict=True)
        for depth, (level, lower, upper) in enumerate(bands, 1):
            limits = np.pad(lower, 1, "edge"), np.pad(upper, 1, "edge")
            shade = 0.1 + 0.2 * depth / len(levels)
            panel.fill_between(x, *limits, color=BLUE, alpha=shade, lw=0, label=percent(level))
        panel.plot(x, np.pad(centre, 1, "edge"), color=BLUE, label="Forecast")
        title = f"{name} forecast, {fit.model.name}"
        label(panel, title, f"{name} ({UNITS})", f"Steps from {show_label(fit.origin)}")
    legend(axes[1])
    return figure
