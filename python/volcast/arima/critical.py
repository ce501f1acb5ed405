"""The critical value at which a clean normal series has a given chance of any false outlier.

Statistics that pass a high level come in clumps, whose number is nearly Poisson. So the chance is
1 - exp(-clumps), averaged over the noise of the residuals' scale. Nothing is simulated.
"""

import numpy as np

from volcast import _core
from volcast.arima.effects import EffectFilters
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.filters import impulse_response
from volcast.common.result import Floats, Integers
from volcast.common.roots import falling_root

_QUARTILE = 0.6745
_LEVELS = np.concatenate([[0.01, 0.5, 1], np.arange(1.5, 6.5, 0.2), np.geomspace(6.5, 30, 9)])
# The shrinking of a statistic is a first-order term, which overshoots where it is large. In
# simulations of level shifts in 100 points, this limit on it keeps the rates near their level.
_LEAST_DIMENSION = 40
_ONE = np.ones(1)


def critical_value(
    fit: ARIMAFit[ARIMA],
    kinds: list[str],
    delta: float,
    significance: float,
    *,
    joint: bool,
    robust: bool,
) -> float:
    """For a search of these kinds that starts from `fit`."""
    clumps = np.log(np.maximum(_Statistics(fit, kinds, delta, joint, robust).clumps(), 1e-300))
    scales, weights = _robust_scales(fit.nobs) if robust else (_ONE, _ONE)
    # The regression leaves the residuals a little smaller than the errors.
    scales = scales * np.sqrt(1 - len(fit.state.design.names) / fit.nobs)

    def excess(log_critical: float) -> float:
        expected = np.exp(np.interp((np.exp(log_critical) * scales) ** 2, _LEVELS**2, clumps))
        return float(weights @ -np.expm1(-expected)) - significance

    low, high = np.log(_LEVELS[0]), np.log(1e6)
    if excess(low) <= 0 or excess(high) >= 0:
        return float(np.exp(low if excess(low) <= 0 else high))
    return float(np.exp(falling_root(excess, low, high, 1e-7)))


def _robust_scales(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the law of the robust scale over sigma. The share of the errors' law
    within the median absolute deviation is a uniform sample's median, which is Beta(n/2, n/2)."""
    from scipy.special import ndtri

    logits = np.linspace(-10, 6, 97) * 2 / np.sqrt(count)
    shares = 1 / (1 + np.exp(-logits))
    weights = (4 * shares * (1 - shares)) ** (count / 2)
    return ndtri((1 + shares) / 2) / _QUARTILE, weights / weights.sum()


def _ending(h: Floats) -> Floats:
    """Siegmund's 2 h^2 nu(2h): the share of exceedances that are the last of their clump."""
    from scipy.special import ndtr

    below = ndtr(h)
    return np.asarray(h * (2 * below - 1) / (h * below + _density(h)))


def _density(z: Floats | float) -> Floats:
    return np.asarray(np.exp(-np.square(z) / 2) / np.sqrt(2 * np.pi))


class _Statistics:
    """The joint law of a clean series' statistics, at dates that stand for all the rest."""

    def __init__(
        self, fit: ARIMAFit[ARIMA], kinds: list[str], delta: float, joint: bool, robust: bool
    ) -> None:
        self.fit, self.kinds, self.joint, self.robust = fit, kinds, joint, robust
        self.length = len(fit.state.design.series)
        self.filters = filters = EffectFilters(fit.model, fit.state.arma, delta, self.length)
        # The law changes fastest near the ends, so that is where the dates are dense.
        span = len(fit.state.errors)
        near = np.geomspace(1, span / 2, 14).astype(np.int64) - 1
        edges = np.unique(np.concatenate([near, span - near]))
        self.dates = self.length - span + (edges[:-1] + edges[1:] - 1) // 2
        self.counts = np.diff(edges) * fit.nobs / span
        # Filtered from rest like the patterns, so that a shift at the start matches the mean.
        columns = fit.state.design.rows[1 + len(fit.state.design.gaps) :]
        white = [_core.rational_filter(row, filters.ar, filters.ma) for row in columns]
        regression = np.linalg.qr(np.reshape(white, columns.shape).T)[0].T
        overlaps = [filters.overlaps(row, filters.pull_back(row)) for row in regression]
        self.absorbed = {
            kind: np.reshape([row[kind] for row in overlaps], (-1, self.length)) for kind in kinds
        }
        self.variances = {
            kind: np.maximum(filters.energies(kind) - np.sum(rows**2, axis=0), 1e-12)
            for kind, rows in self.absorbed.items()
        }

    def clumps(self) -> Floats:
        """How many are expected beyond each of `_LEVELS`, on either side."""
        from scipy.special import ndtr

        total = np.zeros(len(_LEVELS))
        levels = {kind: self.normal_levels(kind) for kind in self.kinds}
        for place, (kind, z) in enumerate(levels.items()):
            # A smooth statistic shows its roughness only over several dates: in its distance at a
            # longer lag, or in the growth of the squared distance, which is a random walk's step.
            near, middle, far = (self.distance(kind, kind, lag) for lag in (1, 3, 8))
            growth = np.where(self.dates + 3 < self.length, (middle**2 - near**2) / 2, 0)
            step = np.sqrt(np.maximum(near**2, growth))
            share = np.maximum(_ending(z * step), _ending(z * far) / 8)
            if seasonal := self.fit.model.seasonal_order:  # it may be closest a period later
                share = np.minimum(share, _ending(z * self.distance(kind, kind, seasonal[3])))
            if place:  # leave out what the closest earlier kind has counted at the same date
                h = z * np.min([self.distance(kind, k, 0) for k in self.kinds[:place]], axis=0)
                share *= 2 * ndtr(h) - 1
            total += (2 * ndtr(-z) * share) @ self.counts
        # Clumps merge at low levels, but the chance cannot fall, nor be below one date's.
        single = -np.log1p(-2 * ndtr(-levels[self.kinds[0]].min(axis=1)))
        return np.asarray(np.maximum(np.maximum.accumulate(total[::-1])[::-1], single))

    def distance(self, kind: str, other: str, lag: int) -> Floats:
        """sqrt((1 - r) / (1 + r)), where r is the size of the correlation between one kind's
        statistic at each date and the other's, `lag` dates later."""
        distances = np.ones(len(self.dates))
        now = self.dates[self.dates + lag < self.length]
        if len(now):
            first, second = (self.filters.in_errors[k] for k in (kind, other))
            shared = np.cumsum(first[lag:] * second[: self.length - lag])[::-1][now]
            shared -= np.sum(self.absorbed[kind][:, now] * self.absorbed[other][:, now + lag], 0)
            r = np.abs(shared) / np.sqrt(
                self.variances[kind][now] * self.variances[other][now + lag]
            )
            distances[: len(now)] = np.sqrt(np.maximum(1 - r, 0) / (1 + r))
        return distances

    def normal_levels(self, kind: str) -> Floats:
        """For each level and date, the normal deviate that is passed as often.

        A chance effect raises the scale and bends the ARMA estimates, and both shrink its own
        statistic t. Then t^2 / m is about Beta(1/2, (m - 1)/2), with m = n if only a root mean
        square is estimated.
        """
        reach = self.length - self.dates
        if self.fit.model.has_constant:  # then a shift is as long as the shorter side of it
            reach = np.minimum(reach, self.dates + 1)
        shrinking = 2 * self.bending(kind, reach) + (2 * self.spread(kind) if self.robust else 1)
        m = np.maximum(self.fit.nobs / shrinking, min(self.fit.nobs, _LEAST_DIMENSION))
        squares = _LEVELS[:, None] ** 2
        if not self.joint:  # its statistics ignore what the regression absorbs
            squares = squares * (self.filters.energies(kind) / self.variances[kind])[self.dates]
        return np.asarray(np.sqrt((1.5 - m) * np.log(np.maximum(1 - squares / m, 1e-300))))

    def spread(self, kind: str) -> float:
        """What a pattern of length 3.5 adds to the robust scale, over what it adds to the root
        mean square: 1 if it is spread thinly, and little if it lies on one date."""
        from scipy.special import ndtr

        pattern = self.filters.in_errors[kind][: 2 * int(np.sqrt(self.length))]
        shifts = 3.5 * pattern / np.linalg.norm(pattern)
        inside = ndtr(_QUARTILE - shifts) - ndtr(-_QUARTILE - shifts)
        return float(
            np.sum(2 * ndtr(_QUARTILE) - 1 - inside) / (_QUARTILE * _density(_QUARTILE) * 3.5**2)
        )

    def bending(self, kind: str, reach: Integers) -> Floats:
        """g' I^-1 g, where g is the ARMA score of a unit pattern cut off at each `reach`, and I
        is the information in one observation."""
        model, pattern = self.fit.model, self.filters.in_errors[kind]
        if not len(self.fit.state.arma):
            return np.zeros(len(reach))
        # A coefficient at lag j of the factor f moves the errors by B^j / f(B) times themselves.
        slopes, scores = [], []
        parts = np.split(self.fit.state.arma, np.cumsum(model._counts[:3]))
        period = model._seasonal[3]
        for part, sign, step in zip(parts, (-1, 1, -1, 1), (1, 1, period, period), strict=True):
            factor = np.eye(1, len(part) * step + 1)[0]
            factor[step::step] = sign * part
            for lag in range(step, len(factor), step):
                shift = np.eye(1, lag + 1, lag)[0]
                slopes.append(impulse_response(self.length, shift, factor))
                moved = _core.rational_filter(pattern, shift, factor)
                scores.append(np.cumsum(pattern * moved)[reach - 1])
        g = np.array(scores) / np.cumsum(pattern**2)[reach - 1]
        inverse = np.linalg.pinv(np.inner(slopes, slopes), 1e-10, hermitian=True)
        return np.asarray(np.sum(g * (inverse @ g), axis=0))
