"""Searching for outliers, level shifts and transient changes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

from volcast.arima.critical import critical_value
from volcast.arima.effects import KINDS
from volcast.arima.heavy_tails import returns_caveat
from volcast.arima.model import ARIMA
from volcast.arima.outlier_result import Outliers
from volcast.arima.search import DONE, EXACT, Search
from volcast.common.arguments import (
    check_choice,
    check_choices,
    check_fraction,
    check_integer,
    check_positive,
)
from volcast.common.errors import ConvergenceWarning, DataWarning, InputError, warn
from volcast.data.inputs import SeriesLike

_USUAL_CRITICAL = 3.5


def detect_outliers(
    y: SeriesLike,
    model: ARIMA,
    *,
    x: Any = None,
    types: Iterable[str] = ("AO", "IO", "LS", "TC"),
    critical: float | None = None,
    significance: float | None = None,
    delta: float = 0.7,
    method: Literal["joint", "sequential"] = "joint",
    scale: Literal["robust", "rms"] | None = None,
    max_outliers: int | None = None,
) -> Outliers:
    """Find additive (AO), innovational (IO), level-shift (LS) and transient (TC) outliers.

    Warns if the series looks like returns, whose heavy tails and clustering pass for outliers.

    Args:
        y: a Series, array or list, oldest first.
        model: the `ARIMA` that the series follows without its outliers.
        x: the regressors, with a row for each value of `y`.
        types: the kinds to look for, of "AO", "IO", "LS" and "TC".
        critical: the size that a statistic must reach; 3.5 unless `significance` is given.
        significance: in place of `critical`, the chance of any false outlier in a series that
            follows the model with normal errors.
        delta: the rate at which a transient change decays.
        method: "joint" re-estimates the model and all effects after each find, and drops those that
            lose significance (Chen and Liu 1993). "sequential" detects and removes one at a time,
            with the conditional estimates held fixed (Tsay 1988).
        scale: of the residuals. "robust" rests on their median absolute deviation, and is the joint
            method's default. "rms" is their root mean square, as in the sequential method's source.
        max_outliers: give up at this many; by default a tenth of the observations, from 3 to 100.

    Returns:
        `Outliers`.

    Raises:
        InputError: if the model cannot be fitted to `y`, or an option is invalid.
    """
    if not isinstance(model, ARIMA):
        raise InputError(f"model must be an ARIMA, such as ARIMA((0, 1, 1)), not {model!r}")
    if critical is not None and significance is not None:
        raise InputError("give critical or significance, not both: each sets the other")
    if significance is not None:
        significance = check_fraction("significance", significance)
    critical = check_positive("critical", _USUAL_CRITICAL if critical is None else critical)
    asked = check_choices("types", types, KINDS)
    kinds, delta = [kind for kind in KINDS if kind in asked], check_fraction("delta", delta)
    joint = check_choice("method", method, ("joint", "sequential")) == "joint"
    robust = joint if scale is None else check_choice("scale", scale, ("robust", "rms")) == "robust"
    searched = model if joint else replace(model, method="conditional")
    first = searched._estimate(searched._design(y, x))
    most = (
        min(max(len(first.state.design.series) // 10, 3), 100)
        if max_outliers is None
        else max_outliers
    )
    most = min(check_integer("max_outliers", most), first.nobs - first.state.size - 2)
    if significance is not None:
        critical = critical_value(first, kinds, delta, significance, joint=joint, robust=robust)
    search = Search(first, kinds, critical, delta, most, robust)
    result = search.joint() if joint else search.sequential(model)
    notes, dates = result._notes, [effect.position for effect in result._effects]
    if dates and (caveat := returns_caveat(result.fit, first.state.design.series.values, dates)):
        warn(caveat, DataWarning)
        notes += (f"{caveat.capitalize()}.",)
    if result.stopped not in (DONE, EXACT):
        warn(f"the outlier search stopped early: {result.stopped}", ConvergenceWarning)
    return replace(result, significance=significance, _notes=notes)
