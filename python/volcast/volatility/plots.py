"""Plots of volatility fits."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volcast.common.plotting import BLUE, GREY, Target, label, legend, panels, time_axis
from volcast.common.summary import percent
from volcast.data.inputs import show_label
from volcast.data.scale import Scale
from volcast.volatility.state import Fitted


class Intervals(Protocol):
    """What a fan chart shows of prediction intervals."""

    @property
    def fit(self) -> Fitted: ...

    @property
    def levels(self) -> tuple[float, ...]: ...

    @property
    def forecast(self) -> pd.DataFrame: ...

    @property
    def table(self) -> pd.DataFrame: ...


def fit_plot(fit: Fitted, ax: Target) -> Figure:
    days = fit.state.days
    figure, (panel,) = panels(ax)
    x, spread = time_axis(panel, days.series.index), 2 * np.sqrt(days.variance)
    panel.plot(x, days.series.values, color=GREY, linewidth=0.4, label="Return")
    panel.plot(x, days.mean + spread, color=BLUE, linewidth=0.9, label="Mean ± 2 × volatility")
    panel.plot(x, days.mean - spread, color=BLUE, linewidth=0.9)
    label(panel, fit.model.description, Scale.of(days.series).return_axis)
    legend(panel)
    return figure


def fan_chart(intervals: Intervals, history: int, ax: Target) -> Figure:
    fit, days = intervals.fit, intervals.fit.state.days
    figure, axes = panels(ax, 2)
    forecast = intervals.forecast
    widest_first = np.argsort(intervals.levels)[::-1]
    levels = np.array(intervals.levels)[widest_first]
    # By quantity, lower or upper, level and step.
    bounds = intervals.table.to_numpy().T.reshape(2, 2, len(levels), -1)[:, :, widest_first]
    scale = Scale.of(days.series)
    volatilities = map(scale.volatility, (days.variance, forecast["variance"], bounds[1]))
    quantities: list[tuple[Any, ...]] = [
        ("Return", scale.return_axis, days.series.values, forecast["mean"], bounds[0]),
        ("Volatility", scale.volatility_axis, *volatilities),
    ]
    for panel, (name, axis, past, centre, ends) in zip(axes, quantities, strict=True):
        recent = past[-history:]
        panel.plot(np.arange(1 - len(recent), 1), recent, color=GREY, linewidth=0.9)
        x = np.clip(np.arange(len(centre) + 2), 0.6, len(centre) + 0.4)  # so one step has a width
        bands = zip(levels, *ends, strict=True)
        for depth, (level, lower, upper) in enumerate(bands, 1):
            limits = np.pad(lower, 1, "edge"), np.pad(upper, 1, "edge")
            shade = 0.1 + 0.2 * depth / len(levels)
            panel.fill_between(x, *limits, color=BLUE, alpha=shade, lw=0, label=percent(level))
        panel.plot(x, np.pad(centre, 1, "edge"), color=BLUE, label="Forecast")
        title, origin = f"{name} forecast, {fit.model.name}", show_label(fit.state.origin)
        label(panel, title, axis, f"{scale.frequency.periods.capitalize()} from {origin}")
    legend(axes[1])
    return figure
