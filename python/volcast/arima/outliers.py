"""Searching for outliers, level shifts and transient changes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from volcast.arima.design import Design
from volcast.arima.effects import KINDS, Effect, EffectFilters
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.arima.outlier_result import Outliers
from volcast.common.arguments import (
    check_choice,
    check_choices,
    check_fraction,
    check_integer,
    check_positive,
)
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.result import Floats
from volcast.data.inputs import Observations, SeriesLike

_SHORTLIST = 6  # dates of each kind whose statistic is computed exactly
_DONE = "no further statistic reaches the critical value"
_EXACT = "the model and the effects explain the series exactly"
_FULL = "the limit of {} outliers was reached, so the model or the critical value does not suit"


def detect_outliers(
    y: SeriesLike,
    model: ARIMA,
    *,
    x: Any = None,
    types: Iterable[str] = ("AO", "IO", "LS", "TC"),
    critical: float = 3.5,
    delta: float = 0.7,
    method: Literal["joint", "sequential"] = "joint",
    scale: Literal["robust", "rms"] | None = None,
    max_outliers: int | None = None,
) -> Outliers:
    """Find additive (AO), innovational (IO), level-shift (LS) and transient (TC) outliers.

    Args:
        critical: the size that a statistic must reach.
        delta: the rate at which a transient change decays.
        method: "joint" re-estimates the model and all effects after each find, and drops those
            that lose significance (Chen and Liu 1993). "sequential" detects and removes one at a
            time, with the conditional estimates held fixed (Tsay 1988).
        scale: of the residuals. "robust" rests on their median absolute deviation, and is the joint
            method's default. "rms" is their root mean square, as in the sequential method's source.
        max_outliers: give up at this many; by default a tenth of the observations, from 3 to 100.
    """
    if not isinstance(model, ARIMA):
        raise InputError(f"model must be an ARIMA, such as ARIMA((0, 1, 1)), not {model!r}")
    asked = check_choices("types", types, KINDS)
    joint = check_choice("method", method, ("joint", "sequential")) == "joint"
    robust = joint if scale is None else check_choice("scale", scale, ("robust", "rms")) == "robust"
    searched = model if joint else replace(model, method="conditional")
    first = searched._estimate(searched._design(y, x))
    most = (
        min(max(len(first._design.series) // 10, 3), 100) if max_outliers is None else max_outliers
    )
    most = min(check_integer("max_outliers", most), first.nobs - first._size - 2)
    search = _Search(
        first,
        [k for k in KINDS if k in asked],
        check_positive("critical", critical),
        check_fraction("delta", delta),
        most,
        robust,
    )
    result = search.joint() if joint else search.sequential(model)
    if result.stopped not in (_DONE, _EXACT):
        warn(f"the outlier search stopped early: {result.stopped}", ConvergenceWarning)
    return result


class _Search:
    def __init__(
        self,
        first: ARIMAFit,
        kinds: list[str],
        critical: float,
        delta: float,
        most: int,
        robust: bool,
    ) -> None:
        self.first, self.model, self.base = first, first.model, first._design
        self.kinds, self.critical, self.delta, self.most = kinds, critical, delta, most
        self.present = ~np.isnan(self.base.series.values)
        self.robust = robust
        self.notes: dict[str, None] = {}

    def filters(self, fit: ARIMAFit) -> EffectFilters:
        return EffectFilters(self.model, fit._arma, self.delta, len(self.present))

    def scale(self, errors: Floats) -> float:
        """Zero if nothing is left to explain."""
        errors = errors[self.present[-len(errors) :]]
        deviations = np.abs(errors - np.median(errors))
        if deviations.max() < 1e-10:
            return 0.0
        if not self.robust:
            return float(np.sqrt(np.mean(errors**2)))
        if (robust := 1.483 * float(np.median(deviations))) > 1e-3 * deviations.mean():
            return robust
        self.notes["Most residuals are equal, so their scale is the mean absolute deviation."] = (
            None
        )
        return 1.253 * float(deviations.mean())

    def result(
        self,
        fit: ARIMAFit,
        found: dict[Effect, tuple[float, float]],
        stopped: str,
        shaped_by: ARIMAFit,
        joint: bool,
    ) -> Outliers:
        effects = dict(sorted(found.items(), key=lambda item: item[0].position))
        return Outliers(
            fit,
            stopped,
            tuple(self.notes),
            self.base.series,
            effects,
            shaped_by._arma,
            self.delta,
            joint,
            len(self.kinds) > 1,
        )

    def sequential(self, final: ARIMA) -> Outliers:
        first, filters = self.first, self.filters(self.first)
        native, noise = self.model._native(), first._noise
        energies = np.array([filters.energies(kind) for kind in self.kinds])
        found: dict[Effect, tuple[float, float]] = {}
        stopped = _FULL.format(self.most)
        for _ in range(self.most + 1):
            errors = native.whiten(noise[None], first._arma)[0][0]
            if (scale := self.scale(errors)) == 0:
                stopped = _EXACT
                break
            overlaps = filters.overlaps(errors, filters.pull_back(errors))
            statistics = (
                np.array([overlaps[kind] for kind in self.kinds]) / np.sqrt(energies) / scale
            )
            statistics[:, : -len(errors)] = statistics[:, ~self.present] = 0
            kind, position = np.unravel_index(_first_largest(statistics.ravel()), statistics.shape)
            statistic, effect = statistics[kind, position], Effect(self.kinds[kind], int(position))
            if abs(statistic) < self.critical:
                stopped = _DONE
            if stopped == _DONE or len(found) == self.most:
                break
            size = statistic * scale / np.sqrt(energies[kind, position])
            noise = noise - size * self.model.difference(filters.regressors([effect])[0])
            before, first_statistic = found.get(effect, (0.0, statistic))
            found[effect] = before + size * self.base.scales[0], first_statistic

        sizes = np.array([size for size, _ in found.values()])
        series = self.base.series
        adjusted = Observations(
            series.values - sizes @ filters.regressors(list(found)), series.index, series.name
        )
        fit = first
        if stopped != _EXACT:
            fit = final._estimate(Design.of(final, adjusted, self.base.regressors, self.own_names))
        return self.result(fit, found, stopped, first, False)

    @property
    def own_names(self) -> list[str]:
        return self.base.names[self.model.has_constant :]

    def refit(self, last: ARIMAFit, effects: list[Effect], *, cold: bool = False) -> ARIMAFit:
        """An innovational outlier's pattern comes from the last estimates."""
        regressors = np.vstack([self.base.regressors, self.filters(last).regressors(effects)])
        design = Design.of(
            self.model, self.base.series, regressors, self.own_names + [e.name for e in effects]
        )
        warm = self.model._estimate(design, last._partials)
        return max(warm, self.model._estimate(design), key=lambda fit: fit.loglik) if cold else warm

    def statistics(self, fit: ARIMAFit) -> Floats:
        """Of the effects in a fit."""
        own, scale = (
            len(self.base.names),
            max(self.scale(fit._errors), 1e-12) * fit._design.scales[0],
        )
        return np.asarray(fit._regression[own:] / fit._unit_errors[own:] / scale)

    def joint(self) -> Outliers:
        fit = shaped_by = self.first
        effects: list[Effect] = []
        dropped: set[Effect] = set()  # never tried again, so the search cannot cycle
        while True:
            if (scale := self.scale(fit._errors)) == 0:
                stopped = _EXACT
                break
            effect, statistic = self.best_candidate(fit, dropped | set(effects))
            if effect is None or statistic < self.critical * scale:
                stopped = _DONE
                break
            if len(effects) >= self.most or len(dropped) > 3 * self.most:
                stopped = _FULL.format(self.most)
                break
            effects.append(effect)
            shaped_by, fit = fit, self.refit(fit, effects, cold=len(effects) <= 2)
            while effects and (sizes := np.abs(self.statistics(fit))).min() < self.critical:
                dropped.add(effects.pop(int(sizes.argmin())))
                shaped_by, fit = fit, self.refit(fit, effects)
        for _ in range(5 if any(effect.kind == "IO" for effect in effects) else 0):
            shaped_by, fit = fit, self.refit(fit, effects)
        values = zip(fit._regression[len(self.base.names) :], self.statistics(fit), strict=True)
        return self.result(fit, dict(zip(effects, values, strict=True)), stopped, shaped_by, True)

    def best_candidate(self, fit: ARIMAFit, taken: set[Effect]) -> tuple[Effect | None, float]:
        """The shortlisted effect that explains most, given those already in the model."""
        filters = self.filters(fit)
        candidates = [
            effect for effect in self.shortlist(fit, filters, taken) if effect not in taken
        ]
        if not candidates:
            return None, 0.0
        white = self.model._native().whiten(
            self.model.difference(filters.regressors(candidates)), fit._arma
        )[0]
        new = np.linalg.norm(white - white @ fit._basis @ fit._basis.T, axis=1)
        distinct = new > 1e-4 * np.linalg.norm(white, axis=1)  # the rest are collinear
        sizes = np.abs(white @ fit._errors) / np.where(distinct, new, np.inf)
        return candidates[_first_largest(sizes)], float(sizes.max())

    def shortlist(self, fit: ARIMAFit, filters: EffectFilters, taken: set[Effect]) -> list[Effect]:
        """Screens every date. The filters assume a long past, which early dates lack; but the exact
        likelihood is the same backward in time, so those are screened on the reversed series."""
        pulled = filters.pull_back(fit._errors)
        exact = self.model.method == "exact"
        if exact:
            backward = self.model._native().whiten(fit._noise[None, ::-1], fit._arma)[0][0]
            half = len(pulled) // 2
            pulled = np.append(filters.pull_back(backward)[::-1][:half], pulled[half:])
        overlaps, shortlist = filters.overlaps(fit._errors, pulled), []
        for kind in self.kinds:
            energy = filters.energies(kind)
            if exact and self.model.lost and kind != "TC":
                energy = np.minimum(energy, energy[::-1])
            elif kind == "LS" and self.model.has_constant:  # the constant absorbs its share
                energy = energy * np.maximum(1 - energy / energy[0], 1 / len(energy))
            sizes = np.abs(overlaps[kind]) / np.sqrt(energy) * self.present
            sizes[[effect.position for effect in taken if effect.kind == kind]] = 0
            best = np.argpartition(-sizes, min(_SHORTLIST, len(sizes) - 1))[:_SHORTLIST]
            shortlist += [Effect(kind, int(at)) for at in np.sort(best) if sizes[at] > 0]
        return shortlist


def _first_largest(values: Floats) -> int:
    sizes = np.abs(values)
    return int(np.argmax(sizes >= sizes.max() * (1 - 1e-9)))
