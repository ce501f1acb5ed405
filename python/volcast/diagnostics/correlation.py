"""Autocorrelations, and tests that they are zero. Nothing here depends on the units."""

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import SeriesLike, as_series
from volcast.diagnostics.hypothesis import TestResult


def standard_scores(x: SeriesLike, lags: int = 0, fewest: int = 3) -> Floats:
    """The series at mean 0 and variance 1, checked to be long enough."""
    series = as_series(x)
    needed = max(fewest, lags + 2)
    if len(series) < needed:
        raise InputError(
            f"too few observations: {series.title} has {len(series)}, and {needed} are needed"
        )
    centred = series.values - series.values.mean()
    largest = np.abs(centred).max()
    if largest <= 1e-12 * np.abs(series.values).max():
        raise InputError(f"{series.title} is constant")
    centred /= largest
    return np.asarray(centred / centred.std())


def _by_lag(name: str, values: Floats, errors: Floats | float) -> pd.DataFrame:
    lags = pd.RangeIndex(1, len(values) + 1, name="lag")
    return pd.DataFrame({name: values, "std_error": errors}, index=lags)


def acf(x: SeriesLike, lags: int) -> pd.DataFrame:
    """Autocorrelations at lags 1 to `lags`, with Bartlett's standard errors.

    Args:
        x: a Series, array or list, oldest first.
        lags: how many lags.

    Returns:
        A row for each lag, with the correlation and its "std_error".

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    z = standard_scores(x, check_integer("lags", lags))
    rho = _core.autocovariances(z, lags)[1:]
    return _by_lag("acf", rho, np.sqrt((1 + 2 * (np.cumsum(rho**2) - rho**2)) / len(z)))


def pacf(x: SeriesLike, lags: int) -> pd.DataFrame:
    """Partial autocorrelations by Durbin and Levinson's recursion, with errors 1 / sqrt(n).

    Args:
        x: a Series, array or list, oldest first.
        lags: how many lags.

    Returns:
        A row for each lag, with the correlation and its "std_error".

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    z = standard_scores(x, check_integer("lags", lags))
    rho = _core.autocovariances(z, lags)
    partial, coefficients, variance = np.empty(lags), np.empty(0), 1.0
    for k in range(lags):
        partial[k] = (rho[k + 1] - coefficients @ rho[k:0:-1]) / variance
        coefficients = np.append(coefficients - partial[k] * coefficients[::-1], partial[k])
        variance *= 1 - partial[k] ** 2
    return _by_lag("pacf", partial, len(z) ** -0.5)


def ljung_box(x: SeriesLike, lags: int, *, fitted: int = 0, robust: bool = False) -> TestResult:
    """Q = n (n + 2) sum rho_k^2 / (n - k), with lags - fitted degrees of freedom.

    Args:
        x: a Series, array or list, oldest first.
        lags: how many lags.
        fitted: the number of ARMA coefficients behind residuals.
        robust: divide each term by mean(z_t^2 z_{t-k}^2), which allows for conditional
            heteroscedasticity (West and Cho 1995).

    Returns:
        A `TestResult`, in which a small p-value says that there is dependence.

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    z = standard_scores(x, check_integer("lags", lags))
    if check_integer("fitted", fitted, 0) >= lags:
        raise InputError(f"{lags} lags less {fitted} fitted leave no degrees of freedom")
    n = len(z)
    terms = _core.autocovariances(z, lags)[1:] ** 2 / (n - np.arange(1, lags + 1))
    if check_flag("robust", robust):
        terms /= np.maximum(_core.autocovariances(z**2, lags)[1:], 1e-300)
    name = f"{'Robust ' if robust else ''}Ljung-Box({lags})"
    return TestResult.chi_squared(name, n * (n + 2) * terms.sum(), lags - fitted)


def lag_matrix(x: Floats, lags: int) -> Floats:
    """Row i holds lags 1 to `lags` of x[lags + i]."""
    return np.lib.stride_tricks.sliding_window_view(x[:-1], lags)[:, ::-1]


def explained_share(y: Floats, regressors: Floats) -> float:
    """The R^2 of a regression with a constant."""
    y, regressors = y - y.mean(), regressors - regressors.mean(axis=0)
    if y @ y < 1e-20:
        return 0.0
    fitted = regressors @ np.linalg.lstsq(regressors, y, rcond=None)[0]
    return float(fitted @ fitted / (y @ y))


def arch_lm(x: SeriesLike, lags: int) -> TestResult:
    """Engle's (1982) test: (n - lags) R^2 from regressing demeaned squares on their own lags.

    Args:
        x: a Series, array or list, oldest first.
        lags: how many lags.

    Returns:
        A `TestResult`, in which a small p-value says that there is dependence.

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    squares = standard_scores(x, 2 * check_integer("lags", lags)) ** 2
    statistic = (len(squares) - lags) * explained_share(squares[lags:], lag_matrix(squares, lags))
    return TestResult.chi_squared(f"ARCH LM({lags})", statistic, lags)
