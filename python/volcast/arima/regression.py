"""Least squares at fixed ARMA coefficients, updated as effects come and go."""

import numpy as np

from volcast.arima.effects import Effect, EffectFilters
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.result import Floats


class Regression:
    """Starts from a fit. With n dates and k columns a change costs nk, where a new fit costs nk^2
    for every step of its optimiser.

    The rows of `basis` are orthonormal and span the whitened columns X, with basis' = X `mixing`.
    """

    def __init__(self, fit: ARIMAFit[ARIMA], filters: EffectFilters) -> None:
        self.model, self.arma, self.filters = fit.model, fit.state.arma, filters
        self.errors, self.slopes, self.noise = fit.state.errors, fit.state.slopes, fit.state.noise
        self.mixing = np.asarray(np.linalg.inv(fit.state.triangle), np.float64)
        # These two grow by blocks, so they may have spare rows.
        self.columns = fit.state.design.rows[1:]
        self._room = np.ascontiguousarray(fit.state.basis.T)
        self._tried: dict[Effect, tuple[Floats, Floats, float]] = {}

    @property
    def basis(self) -> Floats:
        return self._room[: len(self.slopes)]

    def statistics(self) -> Floats:
        """Of every column, for errors of unit scale."""
        return np.asarray(self.slopes / np.linalg.norm(self.mixing, axis=1))

    def gains(self, candidates: list[Effect]) -> Floats:
        """The size of the statistic that each would have if it were added."""
        if fresh := [effect for effect in candidates if effect not in self._tried]:
            raw = self.model.difference(self.filters.regressors(fresh))
            white = self.model._native().whiten(raw, self.arma)[0]
            spanned = np.sum((white @ self.basis.T) ** 2, axis=1)
            self._tried.update(zip(fresh, zip(raw, white, spanned, strict=True), strict=True))
        self._tried = {effect: self._tried[effect] for effect in candidates}
        overlap, whole, spanned = np.transpose(
            [(row @ self.errors, row @ row, part) for _, row, part in self._tried.values()]
        )
        distinct = whole - spanned > 1e-8 * whole  # the rest are collinear
        return np.asarray(np.abs(overlap) / np.sqrt(np.where(distinct, whole - spanned, np.inf)))

    def add(self, effect: Effect) -> None:
        """One of the last candidates, by a step of Gram-Schmidt."""
        raw, white, _ = self._tried.pop(effect)
        shared, count = self.basis @ white, len(self.slopes)
        direction = white - shared @ self.basis
        length = np.linalg.norm(direction)
        if count == len(self._room):
            self._room, self.columns = (
                np.pad(rows[:count], ((0, 16), (0, 0))) for rows in (self._room, self.columns)
            )
        self._room[count] = direction = direction / length
        self.columns[count] = raw
        self.mixing = np.pad(self.mixing, (0, 1))
        self.mixing[:, -1] = np.append(-self.mixing[:-1, :-1] @ shared, 1) / length
        self.slopes = np.append(self.slopes, 0)
        self._move(direction, self.mixing[:, -1], float(direction @ self.errors), 1)

    def drop(self, column: int) -> None:
        """A reflection turns the direction that only this column spans into the last one."""
        own = self.mixing[column] / np.linalg.norm(self.mixing[column])
        self._move(own @ self.basis, self.mixing @ own, -self.statistics()[column], -1)
        own[-1] += np.copysign(1, own[-1])
        own *= np.sqrt(2) / np.linalg.norm(own)
        self._room = (self.basis - np.outer(own, own @ self.basis))[:-1]
        self.mixing = np.delete(self.mixing - np.outer(self.mixing @ own, own), column, 0)[:, :-1]
        self.slopes = np.delete(self.slopes, column)
        self.columns = np.delete(self.columns, column, 0)

    def _move(self, direction: Floats, weights: Floats, size: float, sign: int) -> None:
        """Explain `size` more along direction = X weights, which joins (1) or leaves (-1)."""
        self.errors = self.errors - size * direction
        self.slopes = self.slopes + size * weights
        self.noise = self.noise - size * (weights @ self.columns[: len(weights)])
        self._tried = {
            effect: (raw, white, spanned + sign * float(white @ direction) ** 2)
            for effect, (raw, white, spanned) in self._tried.items()
        }
