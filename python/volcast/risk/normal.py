"""The variance-covariance method."""

import math
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import (
    check_choice,
    check_horizon,
    check_level,
    check_number,
)
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.covariance import as_covariance, by_asset
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import FrameLike, as_columns, place, warn_of_price_columns
from volcast.data.units import record_of, settle_units, typical_sizes
from volcast.risk.historical import root_time_note
from volcast.risk.result import NormalRisk


def check_degrees(dist: str, nu: float | None) -> float | None:
    if (check_choice("dist", dist, ("normal", "t")) == "t") != (nu is not None):
        raise InputError('dist="t" and nu, its degrees of freedom, go together')
    if nu is not None and check_number("nu", nu) <= 2:
        raise InputError(f"nu must exceed 2 for the variance to exist, not {nu:g}")
    return nu


def unit_tail(level: float, nu: float | None) -> tuple[float, float]:
    """VaR and ES at zero mean and unit variance."""
    from volcast.risk.laws import NORMAL, Law, StudentT

    law = Law.of(1.0, NORMAL if nu is None else StudentT(nu))
    return -float(law.quantile(1 - level)[0]), -float(law.tail_mean(1 - level)[0])


def normal_risk(
    covariance: Any = None,
    positions: Any = None,
    *,
    level: float = 0.99,
    horizon: int = 1,
    volatilities: Any = None,
    correlation: Any = None,
    returns: FrameLike = None,
    mean: Any = False,
    dist: Literal["normal", "t"] = "normal",
    nu: float | None = None,
    percent: bool | None = None,
) -> NormalRisk:
    """VaR and ES of positions whose returns are jointly normal, or Student t.

    Give one of `covariance`, `volatilities` with `correlation` (a matrix, or one number for every
    pair), or `returns`.

    Args:
        covariance: the covariance matrix of one period's returns.
        positions: the money held in each asset, by name or in order; negative if short.
        level: the confidence level, such as 0.99.
        horizon: how many periods the loss covers.
        volatilities: each asset's standard deviation over one period.
        correlation: a matrix, or one number for every pair.
        returns: a table of returns to estimate the covariance from.
        mean: each asset's expected return per period, or True for the mean of `returns`.
        dist: "normal", or "t" with `nu`.
        nu: the degrees of freedom of the Student t.
        percent: the inputs are in percent, not fractions. By default as `volcast.returns` recorded,
            which their `cov()` and `std()` keep, and otherwise fractions.

    Returns:
        A `NormalRisk`, in money.

    Raises:
        InputError: unless just one of the three is given, and matches the positions.

    Examples:
        >>> risk = vc.normal_risk([[0.01**2]], [1_000_000], level=0.99, percent=False)
        >>> round(risk.var)  # 2.3263 standard deviations
        23263
    """
    level, horizon = check_level(level), check_horizon(horizon)
    if sum(source is not None for source in (covariance, volatilities, returns)) != 1:
        raise InputError("give exactly one of covariance, volatilities and returns")
    if positions is None:
        raise InputError("positions are needed")
    if correlation is not None and volatilities is None:
        raise InputError("correlation has no effect without volatilities")
    record = record_of(returns) or record_of(volatilities) or record_of(covariance)
    index, sizes = None, None
    if returns is not None:
        sample, index, assets = _as_sample(returns)
        covariance, sizes = pd.DataFrame(sample, columns=assets).cov(), typical_sizes(sample)
        mean = sample.mean(axis=0) if mean is True else mean
    elif volatilities is not None:
        covariance = _from_volatilities(volatilities, correlation)
    if mean is True:
        raise InputError("mean=True needs returns; otherwise give the expected returns themselves")
    matrix, assets = as_covariance(covariance)
    drift = (
        np.zeros(len(assets)) if mean is False or mean is None else by_asset(mean, assets, "mean")
    )
    values = by_asset(positions, assets, "positions", 0.0)
    name = "normal" if check_degrees(dist, nu) is None else f"Student t({nu:g})"
    sizes = np.sqrt(np.abs(np.diag(matrix))) if sizes is None else sizes
    unit = settle_units(record, assets, sizes, index, percent=percent, usually_percent=False).scale
    method = f"{name} variance-covariance{root_time_note(horizon)}"
    frequency = UNDATED if index is None else frequency_of(index)
    return elliptical_risk(
        horizon * matrix,
        horizon * drift,
        values / unit,
        assets,
        level,
        horizon,
        nu,
        method,
        frequency,
    )


def elliptical_risk(
    covariance: Floats,
    mean: Floats,
    values: Floats,
    assets: pd.Index,
    level: float,
    horizon: int,
    nu: float | None,
    method: str,
    frequency: Frequency,
) -> NormalRisk:
    """The contributions are Euler's: each position times the derivative of the risk in it."""
    shares = values * (covariance @ values)
    volatility = math.sqrt(max(shares.sum(), 0))
    shares = shares / volatility if volatility else np.zeros_like(shares)
    var, es = (
        pd.Series(k * shares - values * mean, assets, name="contribution")
        for k in unit_tail(level, nu)
    )
    return NormalRisk(
        float(var.sum()),
        float(es.sum()),
        level,
        horizon,
        method,
        volatility,
        var,
        es,
        frequency=frequency,
    )


def _as_sample(returns: FrameLike) -> tuple[Floats, pd.Index, pd.Index]:
    values, index, assets = as_columns(returns)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"the return of {assets.tolist()[column]!r} at {place(index, row)} is not finite"
        )
    if len(values) < 2:
        raise InputError("a covariance needs at least two rows of returns")
    warn_of_price_columns(values, assets)
    return values, index, assets


def _from_volatilities(volatilities: Any, correlation: Any) -> pd.DataFrame:
    named = pd.Series(volatilities)
    size = len(named)
    if correlation is None and size > 1:
        raise InputError("several volatilities need their correlation")
    if np.ndim(correlation) == 0:
        common = 1.0 if correlation is None else check_number("correlation", correlation)
        correlation = pd.DataFrame(np.where(np.eye(size), 1.0, common), named.index, named.index)
    matrix, assets = as_covariance(correlation, "correlation")
    if not np.allclose(np.diag(matrix), 1):
        raise InputError("the correlation matrix must have ones on its diagonal")
    if isinstance(assets, pd.RangeIndex) and len(assets) == size:
        assets = named.index
    scale = by_asset(volatilities, assets, "volatilities")
    if (scale < 0).any():
        raise InputError("volatilities cannot be negative")
    return pd.DataFrame(matrix * np.outer(scale, scale), assets, assets)
