"""Trend and season by loess: STL (Cleveland et al. 1990), without its robustness weights."""

import math

import numpy as np

from volcast.common.result import Floats

_SEASON_WINDOW = 11  # in cycles, as in R's mstl
_PASSES = 2


def trend_window(period: int) -> int:
    """The shortest odd window that keeps the season out of the trend."""
    return math.ceil(1.5 * period / (1 - 1.5 / _SEASON_WINDOW)) | 1


def _loess_at(rows: Floats, at: np.ndarray, window: int, linear: bool) -> Floats:
    """Tricube-weighted local means or lines along the last axis, at whole positions."""
    length = rows.shape[-1]
    span = min(window, length)
    near = np.clip(at - window // 2, 0, length - span)[:, None] + np.arange(span)
    offsets = near - at[:, None]
    reach = np.abs(offsets).max(axis=1, keepdims=True) + (window - span) // 2
    weights = (1 - (np.abs(offsets) / reach) ** 3) ** 3
    weights /= weights.sum(axis=1, keepdims=True)
    if linear:
        centre = (weights * offsets).sum(axis=1, keepdims=True)
        spread = (weights * (offsets - centre) ** 2).sum(axis=1, keepdims=True)
        weights *= 1 - centre * (offsets - centre) / np.where(spread > 0, spread, np.inf)
    return np.asarray((rows[..., near] * weights).sum(axis=-1))


def _loess(rows: Floats, window: int, linear: bool) -> Floats:
    """Fitted every tenth of a window and joined by lines, so the cost is linear in the length."""
    length, jump = rows.shape[-1], math.ceil(window / 10)
    knots, at = np.append(np.arange(0, length - 1, jump), length - 1), np.arange(length)
    fitted = _loess_at(rows, knots, window, linear)
    left = np.minimum(at // jump, len(knots) - 2)
    share = (at - knots[left]) / np.diff(knots)[left]
    return np.asarray((1 - share) * fitted[..., left] + share * fitted[..., left + 1])


def _smooth_cycles(values: Floats, period: int) -> Floats:
    """Each season's own values smoothed, and extended by a cycle at both ends."""
    cycles, extra = divmod(len(values), period)
    smooth = np.empty(len(values) + 2 * period)
    for seasons, count in ((np.arange(extra), cycles + 1), (np.arange(extra, period), cycles)):
        places = seasons[:, None] + period * np.arange(count + 2)
        rows = values[places[:, :count]]
        smooth[places[:, 1:-1]] = _loess(rows, _SEASON_WINDOW, False)
        smooth[places[:, [0, -1]]] = _loess_at(rows, np.array([-1, count]), _SEASON_WINDOW, False)
    return smooth


def _moving_average(values: Floats, window: int) -> Floats:
    sums = np.append(0.0, values.cumsum())
    return np.asarray((sums[window:] - sums[:-window]) / window)


def decompose(values: Floats, period: int) -> tuple[Floats, Floats]:
    """The trend and the season of a series without gaps that is longer than two cycles."""
    trend = season = np.zeros(len(values))
    for _ in range(_PASSES):
        cycles = low_pass = _smooth_cycles(values - trend, period)
        for window in (period, period, 3):
            low_pass = _moving_average(low_pass, window)
        season = cycles[period:-period] - _loess(low_pass, period | 1, True)
        trend = _loess(values - season, trend_window(period), True)
    return trend, season
