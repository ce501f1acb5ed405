"""Evidence that a series is returns, whose ordinary large moves pass for outliers."""

import numpy as np
import pandas as pd

from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.arguments import listing
from volcast.common.result import Floats

_FEWEST = 50
_LAGS = 10
_CLEAR = 3.7  # a normal deviate passed once in 10,000 times


def returns_caveat(fit: ARIMAFit[ARIMA], values: Floats, outliers: list[int]) -> str | None:
    """Why the outliers of `values` are doubtful, if they are. `fit` is what the search left.

    Only the residuals at other dates count, and by measures that a few wild values cannot move,
    so true outliers in normal noise are no evidence.
    """
    ordinary = ~np.isnan(values)
    ordinary[outliers] = False
    ordinary = ordinary[-len(fit.state.errors) :]
    errors = fit.state.errors[ordinary]
    if len(errors) < _FEWEST:
        return None
    sizes = np.abs(errors - np.median(errors))
    scale = 1.483 * np.median(sizes)
    if scale < 1e-10:
        return None
    changes = np.diff(values, prepend=np.nan)
    if not any(_like_returns(x[-len(ordinary) :][ordinary], errors) for x in (values, changes)):
        return None
    evidence = {
        "heavy tails": _tails(sizes[sizes < 4 * scale]),
        "volatility clustering": _clustering(sizes),
    }
    if not (found := [name for name, deviate in evidence.items() if deviate > _CLEAR]):
        return None
    return (
        f"the series looks like returns or prices with {listing(found)}, whose ordinary large "
        "moves look like outliers; the search assumes normal errors of constant variance, so "
        "only statistics far above the usual critical values mean much"
    )


def _like_returns(x: Floats, errors: Floats) -> bool:
    """Returns are nearly all surprise: the model and the mean explain under half their squares."""
    x, errors = x[~np.isnan(x)], errors[~np.isnan(x)]
    return bool((x @ errors) ** 2 > 0.5 * (x @ x) * (errors @ errors))


def _tails(sizes: Floats) -> float:
    """Geary's ratio of the mean size to the root mean square, as a normal deviate."""
    ratio = sizes.mean() / np.sqrt(np.mean(sizes**2))
    return float((np.sqrt(2 / np.pi) - ratio) * np.sqrt(len(sizes) / (1 - 3 / np.pi)))


def _clustering(sizes: Floats) -> float:
    """The sum of the first autocorrelations of the sizes' ranks, as a normal deviate."""
    ranks = pd.Series(sizes).rank().to_numpy() - (len(sizes) + 1) / 2
    total = sum(ranks[lag:] @ ranks[:-lag] for lag in range(1, _LAGS + 1))
    return float(total / max(float(ranks @ ranks), 1) * np.sqrt(len(sizes) / _LAGS))
