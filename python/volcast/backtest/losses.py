"""Losses of a forecast for the total variance H of the next s days, whose squares sum to RV."""

import numpy as np

from volcast.common.result import Floats


def forward_sums(values: Floats, horizon: int) -> Floats:
    """The sum of each run of `horizon` consecutive values."""
    return np.asarray(
        np.lib.stride_tricks.sliding_window_view(values, horizon, axis=0).sum(axis=-1)
    )


def msfe(realized: Floats, forecast: Floats) -> Floats:
    """(RV - H)^2, the aggregated squared forecast error."""
    return (realized - forecast) ** 2


def qlike(realized: Floats, forecast: Floats) -> Floats:
    """log H + RV / H, which stays finite on a day with no price change. Infinite where H = 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(forecast == 0, np.inf, np.log(forecast) + realized / forecast)


def tick(total_return: Floats, quantile: Floats, probability: float) -> Floats:
    """(p - [R < q]) (R - q), the loss of a forecast q for the p-quantile of the total return R."""
    return (probability - (total_return < quantile)) * (total_return - quantile)
