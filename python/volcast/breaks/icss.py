"""Finding breaks by iterated cumulative sums of squares."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.breaks.bootstrap import bootstrap_values
from volcast.breaks.result import VarianceBreaks
from volcast.common.arguments import (
    check_choice,
    check_flag,
    check_fraction,
    check_integer,
    choose_seed,
)
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.roots import falling_root
from volcast.data.inputs import Observations, SeriesLike, as_returns, show_label
from volcast.diagnostics.correlation import standard_scores

Statistic = Literal["robust", "iid"]
MIN_SEGMENT = 2

_SIMULATED_LENGTHS = (2048, 1024, 512, 256, 128, 64, 32, 16, 8)
_SIMULATED_SAMPLES = 10_000


def _kolmogorov_value(significance: float) -> float:
    """What the largest size of a Brownian bridge exceeds with this probability."""
    k = np.arange(1, 50)

    def excess(x: float) -> float:
        return float(2 * (-1.0) ** (k - 1) @ np.exp(-2 * (k * x) ** 2)) - significance

    return falling_root(excess, 0.1, 20.0, 1e-14)


def normal_values(
    robust: bool, significance: float, seed: int | None = None, threads: int | None = None
) -> pd.Series:
    """Critical values by falling length: asymptotic, or with a seed from normal samples too."""
    values = {np.inf: _kolmogorov_value(significance)}
    if seed is not None:
        null = _core.IcssPlan(robust, False, 1, [], [])
        for n in _SIMULATED_LENGTHS:
            draws = _core.simulate_cusum(n, _SIMULATED_SAMPLES, null, seed, thread_count(threads))
            values[n] = float(np.quantile(draws, 1 - significance))
    return pd.Series(values, name="critical_value").rename_axis("length")


def icss_plan(
    robust: bool, critical_values: pd.Series, *, demean: bool = True, min_segment: int = MIN_SEGMENT
) -> _core.IcssPlan:
    knots = [n**-0.5 for n in critical_values.index]
    return _core.IcssPlan(robust, demean, min_segment, knots, critical_values.tolist())


def variance_breaks(
    returns: SeriesLike,
    *,
    statistic: Statistic = "robust",
    significance: float = 0.05,
    critical: Literal["asymptotic", "simulated", "bootstrap"] = "asymptotic",
    min_segment: int = MIN_SEGMENT,
    demean: bool = True,
    at: Iterable[Any] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> VarianceBreaks:
    """Find breaks in the unconditional variance (Inclan and Tiao 1994).

    Args:
        returns: a Series, array or list of returns, oldest first.
        statistic: "robust" is the kappa-2 of Sanso, Arago and Carrion (2004). "iid" assumes
            independent normal returns, and takes volatility clustering for breaks.
        significance: the chance of a false finding that the test allows.
        critical: "asymptotic" is the paper's value, at which persistent volatility often passes for
            a break. "bootstrap" allows for that, with paths resampled from GARCH(1,1) fits.
            "simulated" uses independent normal samples. Both give each sub-sample a value for its
            own length.
        min_segment: the fewest observations between two breaks.
        demean: subtract the mean of the whole series first.
        at: do not search, but break after these dates, or after these counts of observations.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.

    Returns:
        `VarianceBreaks`.

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.

    Examples:
        >>> vc.variance_breaks([1.0, -1.0] * 100 + [3.0, -3.0] * 100, statistic="iid").positions
        [200]
    """
    series, threads = as_returns(returns), thread_count(threads)
    standard_scores(series, fewest=max(10, 2 * check_integer("min_segment", min_segment)))
    robust = check_choice("statistic", statistic, ("robust", "iid")) == "robust"
    significance, demean = (
        check_fraction("significance", significance),
        check_flag("demean", demean),
    )
    check_choice("critical", critical, ("asymptotic", "simulated", "bootstrap"))
    if seed is not None and critical == "asymptotic":
        raise InputError('a seed has no effect unless critical="simulated" or "bootstrap"')
    centre, error = series.values.mean() if demean else 0.0, math.nan
    if critical == "bootstrap":
        seed = choose_seed(seed)
        critical_values, error = bootstrap_values(
            series, centre, robust, significance, seed, threads
        )
    else:
        seed = choose_seed(seed) if critical == "simulated" else None
        critical_values = normal_values(robust, significance, seed, threads)
    plan = icss_plan(robust, critical_values, demean=demean, min_segment=min_segment)
    scaled = series.values / np.abs(series.values).max()
    positions, value, lag, settled = _core.find_breaks(scaled, plan)
    if at is not None:
        positions, settled = _given_positions(series, at), True
    if not settled:
        warn("the break dates were still moving after 50 re-checks", ConvergenceWarning)
    return VarianceBreaks(
        tuple(positions),
        statistic,
        value,
        lag,
        significance,
        critical_values,
        settled,
        at is not None,
        seed,
        series,
        centre,
        critical,
        error,
    )


def _given_positions(series: Observations, at: Iterable[Any]) -> list[int]:
    positions = set()
    for point in at if isinstance(at, Iterable) and not isinstance(at, str) else [at]:
        try:
            counted = isinstance(point, int | np.integer)
            position: Any = point if counted else series.index.slice_locs(end=point)[1]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{point!r} is not a date of {series.title}") from None
        if not 0 < position < len(series):
            raise InputError(f"a break after {show_label(point)} is not inside {series.span()}")
        positions.add(int(position))
    return sorted(positions)
