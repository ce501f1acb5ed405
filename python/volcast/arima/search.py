"""The joint and the sequential search for outliers, at a given critical value."""

import numpy as np

from volcast.arima.design import Design
from volcast.arima.effects import Effect, EffectFilters
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.arima.outlier_result import Outliers
from volcast.arima.regression import Regression
from volcast.common.result import Floats
from volcast.data.inputs import Observations

_SHORTLIST = 6  # dates of each kind whose statistic is computed exactly
# Effects move the ARMA estimates by about their share of the sum of squares, so the model is
# estimated again once that share is this large: after every change, in a few hundred points.
_STALE = 0.02
DONE = "no further statistic reaches the critical value"
EXACT = "the model and the effects explain the series exactly"
_FULL = "the limit of {} outliers was reached, so the model or the critical value does not suit"


class Search:
    def __init__(
        self,
        first: ARIMAFit[ARIMA],
        kinds: list[str],
        critical: float,
        delta: float,
        most: int,
        robust: bool,
    ) -> None:
        self.first, self.model, self.base = first, first.model, first.state.design
        self.kinds, self.critical, self.delta, self.most = kinds, critical, delta, most
        self.present = ~np.isnan(self.base.series.values)
        self.robust = robust
        self.notes: dict[str, None] = {}

    def filters(self, fit: ARIMAFit[ARIMA]) -> EffectFilters:
        return EffectFilters(self.model, fit.state.arma, self.delta, len(self.present))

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
        fit: ARIMAFit[ARIMA],
        found: dict[Effect, tuple[float, float]],
        stopped: str,
        shaped_by: ARIMAFit[ARIMA],
        joint: bool,
    ) -> Outliers:
        effects = dict(sorted(found.items(), key=lambda item: item[0].position))
        return Outliers(
            fit,
            stopped,
            self.critical,
            None,
            tuple(self.notes),
            self.base.series,
            effects,
            shaped_by.state.arma,
            self.delta,
            joint,
            len(self.kinds) > 1,
        )

    def sequential(self, final: ARIMA) -> Outliers:
        first, filters = self.first, self.filters(self.first)
        native, noise = self.model._native(), first.state.noise
        energies = np.array([filters.energies(kind) for kind in self.kinds])
        found: dict[Effect, tuple[float, float]] = {}
        stopped = _FULL.format(self.most)
        for _ in range(self.most + 1):
            errors = native.whiten(noise[None], first.state.arma)[0][0]
            if (scale := self.scale(errors)) == 0:
                stopped = EXACT
                break
            overlaps = filters.overlaps(errors, filters.pull_back(errors))
            statistics = (
                np.array([overlaps[kind] for kind in self.kinds]) / np.sqrt(energies) / scale
            )
            statistics[:, : -len(errors)] = statistics[:, ~self.present] = 0
            kind, position = np.unravel_index(_first_largest(statistics.ravel()), statistics.shape)
            statistic, effect = statistics[kind, position], Effect(self.kinds[kind], int(position))
            if abs(statistic) < self.critical:
                stopped = DONE
            if stopped == DONE or len(found) == self.most:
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
        if stopped != EXACT:
            fit = final._estimate(Design.of(final, adjusted, self.base.regressors, self.own_names))
        return self.result(fit, found, stopped, first, False)

    @property
    def own_names(self) -> list[str]:
        return self.base.names[self.model.has_constant :]

    def refit(
        self, last: ARIMAFit[ARIMA], effects: list[Effect], *, cold: bool = False
    ) -> ARIMAFit[ARIMA]:
        """An innovational outlier's pattern comes from the last estimates."""
        regressors = np.vstack([self.base.regressors, self.filters(last).regressors(effects)])
        design = Design.of(
            self.model, self.base.series, regressors, self.own_names + [e.name for e in effects]
        )
        warm = self.model._estimate(design, last.state.partials)
        return max(warm, self.model._estimate(design), key=lambda fit: fit.loglik) if cold else warm

    def statistics(self, fit: ARIMAFit[ARIMA]) -> Floats:
        """Of the effects in a fit."""
        own, scale = (
            len(self.base.names),
            max(self.scale(fit.state.errors), 1e-12) * fit.state.design.scales[0],
        )
        return np.asarray(fit.state.regression[own:] / fit.state.unit_errors[own:] / scale)

    def joint(self) -> Outliers:
        fit = shaped_by = self.first
        state = Regression(fit, self.filters(fit))
        effects: list[Effect] = []
        dropped: set[Effect] = set()  # never tried again, so the search cannot cycle
        own = len(fit.state.slopes)
        moved = 0.0  # the squared statistics of the changes since the last estimates
        stopped = None
        while stopped is None or moved:
            if moved and (stopped or len(effects) <= 2 or moved >= _STALE * fit.nobs):
                cold = len(effects) <= 2 and len(effects) + own > len(fit.state.slopes)
                shaped_by, fit = fit, self.refit(fit, effects, cold=cold)
                state, moved, stopped = Regression(fit, self.filters(fit)), 0.0, None
            scale = self.scale(state.errors)
            sizes = np.abs(state.statistics()[own:]) / max(scale, 1e-12)
            if effects and sizes.min() < self.critical:
                dropped.add(effects.pop(int(sizes.argmin())))
                state.drop(own + int(sizes.argmin()))
                moved += self.critical**2
                continue
            if scale == 0:
                stopped = EXACT
                continue
            candidates = self.shortlist(state, dropped | set(effects))
            sizes = state.gains(candidates) / scale if candidates else np.zeros(1)
            if sizes.max() < self.critical:
                stopped = DONE
            elif len(effects) >= self.most or len(dropped) > 3 * self.most:
                stopped = _FULL.format(self.most)
            else:
                effects.append(candidates[_first_largest(sizes)])
                state.add(effects[-1])
                moved += sizes.max() ** 2
        for _ in range(5 if any(effect.kind == "IO" for effect in effects) else 0):
            if np.abs(fit.state.arma - shaped_by.state.arma).max(initial=0) < 0.01 / np.sqrt(
                fit.nobs
            ):
                break  # the patterns are within a hundredth of a standard error of the estimates
            shaped_by, fit = fit, self.refit(fit, effects)
        values = zip(
            fit.state.regression[len(self.base.names) :], self.statistics(fit), strict=True
        )
        return self.result(fit, dict(zip(effects, values, strict=True)), stopped, shaped_by, True)

    def shortlist(self, state: Regression, taken: set[Effect]) -> list[Effect]:
        """Screens every date. The filters assume a long past, which early dates lack; but the exact
        likelihood is the same backward in time, so those are screened on the reversed series."""
        filters = state.filters
        pulled = filters.pull_back(state.errors)
        exact = self.model.method == "exact"
        if exact:
            backward = self.model._native().whiten(state.noise[None, ::-1], state.arma)[0][0]
            half = len(pulled) // 2
            pulled = np.append(filters.pull_back(backward)[::-1][:half], pulled[half:])
        overlaps, shortlist = filters.overlaps(state.errors, pulled), []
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
