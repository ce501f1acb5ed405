"""Mean-variance portfolios. Weights sum to one, and short positions are allowed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import check_number
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.covariance import as_covariance, by_asset


def two_funds(covariance: Floats, means: Floats) -> tuple[Floats, Floats]:
    """The minimum-variance weights, and the costless tilt that adds one unit of expected return.

    Both arguments may be stacks. The tilt is NaN where all the means are equal.
    """

    def solve(right: Floats) -> Floats:
        return np.asarray(np.linalg.solve(covariance, right[..., None])[..., 0], np.float64)

    safest = solve(np.ones_like(means))
    safest /= safest.sum(axis=-1, keepdims=True)
    excess = means - (safest * means).sum(axis=-1, keepdims=True)
    distinct = np.ptp(means, axis=-1, keepdims=True) > 1e-12 * np.abs(means).max(
        axis=-1, keepdims=True
    )
    tilt = solve(excess)
    return safest, tilt / np.where(distinct, (tilt * excess).sum(axis=-1, keepdims=True), np.nan)


def minimum_variance_weights(covariance: Any) -> pd.Series:
    """The fully invested weights of least variance; short positions are allowed.

    Args:
        covariance: the assets' covariance matrix.

    Returns:
        Weights by asset, which sum to one.

    Raises:
        InputError: if the covariance is not positive definite, or the assets do not match.

    Examples:
        >>> vc.minimum_variance_weights([[1.0, 0.0], [0.0, 4.0]]).round(2).tolist()
        [0.8, 0.2]
    """
    matrix, assets = as_covariance(covariance, invertible=True)
    return pd.Series(two_funds(matrix, np.zeros(len(matrix)))[0], index=assets, name="weight")


def efficient_frontier(
    covariance: Any, expected_returns: Any, targets: Iterable[float] | None = None
) -> pd.DataFrame:
    """A row for each target return: columns "volatility" and "weight", the latter by asset.

    The default targets run from the minimum-variance portfolio's return as far as the assets' do.

    Args:
        covariance: the assets' covariance matrix.
        expected_returns: each asset's expected return.
        targets: the expected returns to reach.

    Returns:
        The frontier.

    Raises:
        InputError: if the covariance is not positive definite, or the assets do not match.
    """
    matrix, assets = as_covariance(covariance, invertible=True)
    means = by_asset(expected_returns, assets, "expected_returns")
    safest, tilt = two_funds(matrix, means)
    if np.isnan(tilt).any():
        raise InputError("every expected return is the same, so no other target can be reached")
    base = safest @ means
    if targets is None:
        targets = base + np.linspace(0, np.abs(means - base).max(), 25)
    index = pd.Index([check_number("a target", target) for target in targets], name="target")
    weights = safest + np.outer(index - base, tilt)
    risk = pd.DataFrame({"": np.sqrt(((weights @ matrix) * weights).sum(axis=1))}, index=index)
    return pd.concat({"volatility": risk, "weight": pd.DataFrame(weights, index, assets)}, axis=1)


def target_return_weights(covariance: Any, expected_returns: Any, target: float) -> pd.Series:
    """The least-variance weights whose expected return is `target`.

    Args:
        covariance: the assets' covariance matrix.
        expected_returns: each asset's expected return.
        target: the expected return to reach.

    Returns:
        Weights by asset, which sum to one.

    Raises:
        InputError: if the covariance is not positive definite, or the assets do not match.
    """
    weights: Any = efficient_frontier(covariance, expected_returns, [target])["weight"]
    return pd.Series(weights.iloc[0], name="weight")
