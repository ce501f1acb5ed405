"""The four standard views of residuals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from volcast.common.plotting import BLUE, GREY, RED, Target, label, panels, time_axis
from volcast.diagnostics.correlation import acf, pacf, standard_scores


def residual_plots(residuals: pd.Series, lags: int, ax: Target) -> Figure:
    figure, (series, full, partial, normal) = panels(ax, 2, 2)
    z = standard_scores(residuals)
    series.plot(time_axis(series, residuals.index), z, color=GREY, linewidth=0.6)
    label(series, "Residuals", "Standard deviations")
    for panel, table in ((full, acf(z, lags)), (partial, pacf(z, lags))):
        band = 2 * table["std_error"]
        panel.fill_between(table.index, -band, band, color=BLUE, alpha=0.15, lw=0)
        panel.vlines(table.index, 0, table.iloc[:, 0], color=BLUE)
        label(panel, f"{table.columns[0].upper()}, with two standard errors", "Correlation", "Lag")
    scores = ndtri((np.arange(1, len(z) + 1) - 0.375) / (len(z) + 0.25))  # Blom's positions
    normal.plot(scores, scores, color=RED, linewidth=0.8)
    normal.plot(scores, np.sort(z), ".", color=BLUE, markersize=3)
    label(normal, "Normal scores", "Standard deviations", "Normal quantile")
    return figure
