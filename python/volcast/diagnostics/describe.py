"""Summary statistics of returns."""

import numpy as np
import pandas as pd

from volcast import _core
from volcast.data.inputs import SeriesLike, as_returns
from volcast.diagnostics.correlation import arch_lm, ljung_box, standard_scores


def describe(returns: SeriesLike, *, lags: int = 20) -> pd.DataFrame:
    """Moments with HAC standard errors, and tests of dependence with their p-values.

    The standard errors apply the Newey-West estimator to each moment's influence function.

    Args:
        returns: a Series, array or list of returns, oldest first.
        lags: how many lags the tests of dependence use.

    Returns:
        A row for each statistic.

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    series = as_returns(returns)
    z = standard_scores(series, fewest=30)
    mean = series.values.mean()
    deviation = np.mean((series.values - mean) * z)
    skewness, kurtosis = np.mean(z**3), np.mean(z**4)
    spread = z**2 - 1
    moments = {
        "mean": (mean, deviation, z),
        "standard deviation": (deviation, deviation, spread / 2),
        "skewness": (skewness, 1, z**3 - skewness - 3 * z - 1.5 * skewness * spread),
        "excess kurtosis": (
            kurtosis - 3,
            1,
            z**4 - kurtosis - 4 * skewness * z - 2 * kurtosis * spread,
        ),
    }
    rows = {
        name: [value, unit * np.sqrt(_core.newey_west(influence) / len(z)), np.nan]
        for name, (value, unit, influence) in moments.items()
    }
    rows["minimum"] = [series.values.min(), np.nan, np.nan]
    rows["maximum"] = [series.values.max(), np.nan, np.nan]
    tests = {
        f"robust Ljung-Box({lags})": ljung_box(z, lags, robust=True),
        f"Ljung-Box({lags}) of squares": ljung_box(z**2, lags),
        "ARCH LM(2)": arch_lm(z, 2),
        "ARCH LM(10)": arch_lm(z, 10),
    }
    rows |= {name: [test.statistic, np.nan, test.pvalue] for name, test in tests.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "std_error", "pvalue"])
