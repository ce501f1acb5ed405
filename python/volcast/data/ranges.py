"""Each day's variance from its open, high, low and close."""

import math
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, check_flag, listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, as_floats, check_dates, show_label, to_pandas
from volcast.data.returns import check_prices

Estimator = Literal["parkinson", "garman_klass", "rogers_satchell"]

_SIDES = ("open", "high", "low", "close")
_WILDEST = math.log(2)  # a high or low this far beyond the open and both closes is a bad tick


def range_variance(
    bars: FrameLike,
    *,
    estimator: Estimator = "garman_klass",
    overnight: bool = True,
    percent: bool = True,
) -> Any:
    """Each day's variance from its range, labelled as `returns` labels the closes' returns.

    Dirty bars are mended, with one warning; ``attrs["mended"]`` counts them. An open outside the
    range is moved to its edge, and the range is widened to hold the close. An open that repeats the
    day's own close three days running gives way to the close before. A day with no usable range
    takes its squared return.

    Args:
        bars: columns open, high, low and close, as `read_bars` gives. With (asset, field) columns
            the result has a column for each asset.
        estimator: "garman_klass", "parkinson" or "rogers_satchell".
        overnight: add the squared return from the last close to the open.
        percent: in the units of returns times 100.

    Returns:
        A Series, or for several assets a table, to pass as `realized`.

    Raises:
        InputError: if an open, high, low or close column is missing, or an option is invalid.
    """
    check_choice("estimator", estimator, ("parkinson", "garman_klass", "rogers_satchell"))
    options = estimator, check_flag("overnight", overnight)
    unit = 1e4 if check_flag("percent", percent) else 1.0
    bars = to_pandas(bars)
    if not isinstance(bars, pd.DataFrame):
        raise InputError(f"bars must be a table with the columns {listing(_SIDES)}")
    check_dates(bars.index)
    assets = _by_asset(bars)
    found = {name: mended_ranges(name, own, *options) for name, own in assets.items()}
    variances = {name: unit * variance for name, (variance, _) in found.items()}
    result: Any = (
        variances[None].rename(estimator)
        if None in found
        else pd.DataFrame(variances, index=bars.index[1:])
    )
    result.attrs = {"mended": warn_of_mended({name: days for name, (_, days) in found.items()})}
    return result


def warn_of_mended(days: dict[Any, pd.Index]) -> int:
    """Once, of the days mended for each asset. Returns their count."""
    if count := sum(map(len, days.values())):
        name = next(name for name, own in days.items() if len(own))
        warn(
            f"inconsistent or incomplete bars were mended or replaced by the squared return: "
            f"{count:,}, the first at {show_label(days[name][0])}"
            + f" for {name!r}"
            * (len(days) > 1),
            DataWarning,
        )
    return count


def _by_asset(bars: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    if bars.columns.nlevels == 1:
        return {None: bars}
    fields_first = "close" in [str(name).lower() for name in bars.columns.unique(0)]
    level = int(fields_first)
    return {
        name: pd.DataFrame(bars.xs(name, axis=1, level=level))
        for name in bars.columns.unique(level)
    }


def mended_ranges(
    name: Any, bars: pd.DataFrame, estimator: str = "garman_klass", overnight: bool = True
) -> tuple[pd.Series, pd.Index]:
    """One asset's variances as fractions, and the days that were mended."""
    headers = [str(header).strip().lower() for header in bars.columns]
    if absent := [side for side in _SIDES if headers.count(side) != 1]:
        raise InputError(
            f"bars need one column called {absent[0]}, and have {listing(bars.columns)}"
        )
    prices = as_floats(bars.iloc[:, [headers.index(side) for side in _SIDES]], "bars")
    check_prices(prices[:, 3:], bars.index, pd.Index([name]), allow_gaps=True)
    traded = ~np.isnan(prices[:, 3])
    if traded.sum() < 2:
        raise InputError("a return needs at least two closes")
    logs = np.log(np.where(np.isfinite(prices) & (prices > 0), prices, np.nan)[traded])
    given = logs[1:] - logs[:-1, 3:]  # from the close before
    open_, high, low, close = mended = _mend(given)
    if estimator == "parkinson":
        variance = (high - low) ** 2 / (4 * math.log(2))
    elif estimator == "garman_klass":
        variance = (high - low) ** 2 / 2 - (2 * math.log(2) - 1) * (close - open_) ** 2
    else:
        variance = (high - close) * (high - open_) + (low - close) * (low - open_)
    variance = np.where(np.isnan(high), close**2, variance + overnight * open_**2)
    # Adjusting for dividends rounds the four prices differently.
    changed = ~(np.abs(mended.T - given) <= 1e-9).all(axis=1)
    days = bars.index[traded][1:]
    return pd.Series(variance, days), days[changed]


def _mend(bars: Floats) -> Floats:
    """A row for each side. The high is NaN on a day whose range is of no use."""
    open_, high, low, close = bars.T
    ranged = high > low
    repeats = pd.Series(ranged & (np.abs(open_ - close) < 1e-12)).rolling(3).sum() == 3
    open_ = np.clip(np.where(repeats, 0.0, open_), low, high)
    inner = np.array([open_, close, np.zeros_like(close)])
    wild = (high > inner.max(axis=0) + _WILDEST) | (low < inner.min(axis=0) - _WILDEST)
    still = (bars == 0).all(axis=1)
    usable = (ranged | still) & ~wild & ~np.isnan(open_)
    return np.array(
        [open_, np.where(usable, np.maximum(high, close), np.nan), np.minimum(low, close), close]
    )
