"""How often to difference a series, by the tests of R's auto.arima."""

import math

import numpy as np

from volcast.arima.design import Design
from volcast.arima.model import ARIMA
from volcast.arima.stl import decompose, trend_window
from volcast.common.errors import InputError
from volcast.common.result import Floats

_KPSS_CRITICAL = 0.463  # at 5% (Kwiatkowski et al. 1992)
_STRONG_SEASON = 0.64
_SEASON_SIGNIFICANCE = 0.01
_ROUNDING = 1e-12  # of a series whose largest value is one


def kpss(values: Floats) -> float:
    """The statistic against a constant level, with Bartlett weights to lag 3 sqrt(n) / 13."""
    centred, n = values - values.mean(), len(values)
    width = int(3 * math.sqrt(n) / 13) + 1
    # The mean square of sums of `width` neighbours gives lag k the weight 1 - k / width.
    long_run = np.sum(np.convolve(centred, np.ones(width)) ** 2) / (n * width)
    return float(np.sum(centred.cumsum() ** 2) / (n**2 * long_run))


def seasonality(values: Floats, period: int) -> tuple[float, float]:
    """The strength 1 - var(remainder) / var(season + remainder), and the p-value of an F test that
    the detrended seasons have one mean. Both count only the values that are not NaN."""
    from scipy.special import fdtrc

    at = np.flatnonzero(~np.isnan(values))
    season = np.zeros(len(values))
    for _ in range(1 if len(at) == len(values) else 3):  # gaps take the last round's season
        filled = season + np.interp(np.arange(len(values)), at, (values - season)[at])
        trend, season = decompose(filled, period)
    detrended = (values - trend)[at]
    counts = np.bincount(at % period)
    between = np.count_nonzero(counts) - 1
    within = len(at) - between - 1 - len(values) / trend_window(period)  # the trend's share
    if (total := detrended.var()) < _ROUNDING**2 or min(between, within) < 1:
        return 0.0, 1.0
    means = np.bincount(at % period, detrended) / np.maximum(counts, 1)
    left = max((detrended - means[at % period]).var(), _ROUNDING**2)
    p_value = fdtrc(between, within, max(total / left - 1, 0) * within / between)
    return max(float(1 - (detrended - season[at]).var() / total), 0.0), float(p_value)


def _unexplained(levels: Design) -> Floats:
    """The series less a least-squares fit of a constant and the regressors, with NaN in gaps."""
    values = levels.series.values / levels.scales[0]
    present = ~np.isnan(values)
    columns = np.vstack([np.ones(len(values)), levels.rows[1 + len(levels.gaps) :]]).T
    return np.asarray(
        values - columns @ np.linalg.lstsq(columns[present], values[present], None)[0]
    )


def choose_differences(
    levels: Design, period: int, d: int | None, seasonal_d: int | None
) -> tuple[int, int]:
    """Whichever of d and D is not given. `levels` has no differences and no constant."""
    values = _unexplained(levels)

    def model(regular: int, seasonal: int) -> ARIMA:
        return ARIMA((0, regular, 0), (0, seasonal, 0, period), constant=False)

    def changes(regular: int, seasonal: int) -> Floats:
        differenced = model(regular, seasonal).difference(values)
        return differenced[~np.isnan(differenced)]

    def possible(regular: int, seasonal: int) -> bool:
        """Not if it would use up the sample, erase a regressor, or leave a gap undetermined."""
        try:
            Design.of(model(regular, seasonal), levels.series, levels.regressors, levels.names)
        except InputError:
            # A series that simply repeats is better refused, as constant after differencing.
            left = changes(regular, seasonal)
            return len(left) > 5 and not len(levels.gaps) and bool(np.abs(left).max() < _ROUNDING)
        return True

    if seasonal_d is None:
        seasonal_d = 0
        if period > 1 and len(values) > 2 * period:
            # Over a few cycles, noise alone often looks strong; hence the F test.
            strength, p_value = seasonality(values, period)
            strong = strength > _STRONG_SEASON and p_value < _SEASON_SIGNIFICANCE
            seasonal_d = int(strong and possible(d or 0, 1))
    if d is None:
        d = 0
        while (
            d < 2
            and len(left := changes(d, seasonal_d)) > 5
            and np.ptp(left) > _ROUNDING
            and kpss(left) > _KPSS_CRITICAL
            and possible(d + 1, seasonal_d)
        ):
            d += 1
    return d, seasonal_d
