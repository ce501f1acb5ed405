"""The exact mean and variance of an ARIMA process's future, given a finite past with gaps."""

import numpy as np

from volcast import _core
from volcast.arima.orders import Orders
from volcast.common.errors import InputError
from volcast.common.filters import impulse_response
from volcast.common.result import Floats
from volcast.data.regressors import first_collinear

_ONE = np.ones(1)


def predict_noise(
    model: Orders,
    arma: Floats,
    past: Floats,
    drift: float,
    gaps: np.ndarray,
    horizon: int,
    patterns: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The mean at each step, and the variance for a sigma of one.

    Args:
        past: the series less its regressors, with any value in each gap.
        drift: the mean of its differences.
        patterns: a row, over the past and the horizon, for each effect that was taken out of
            `past` at an estimated size.
    """
    from scipy.linalg import solve_triangular

    length, count = len(past), len(gaps)
    patterns = np.empty((0, length + horizon)) if patterns is None else patterns
    levels = np.vstack([past, gaps[:, None] == np.arange(length), patterns[:, :length]])
    changes = model.difference(levels).copy()
    changes[0] -= drift
    white, states, generators = model._native("exact").whiten(changes, arma)
    if not np.isfinite(generators).all():
        raise InputError(
            f"{model.name} cannot forecast: its AR part is not stationary, or too close to that; "
            "difference the series instead"
        )
    ar, ma, differencing = model.polynomials(arma)

    def integrate(future: Floats, tail: Floats) -> Floats:
        known = _core.rational_filter(tail, differencing, _ONE)
        return _core.rational_filter(np.append(known, future), _ONE, differencing)[len(tail) :]

    def extend(start: Floats, mean: float = 0.0) -> Floats:
        """A row's forecast is linear in its start: its final state, then its last levels."""
        state, tail = np.split(start, [states.shape[1]])
        return integrate(impulse_response(horizon, state, ar) + mean, tail)

    # Given a whole sample, the differences' covariance is L(a) L(a)' - L(b) L(b)'. Integration is
    # lower triangular Toeplitz too, so it acts on a and b. After a long past, a = psi and b = 0.
    a, b = (integrate(impulse_response(horizon, row, ar), np.empty(0)) for row in generators)
    # A long past is the best case; rounding can cross that bound at repeated AR unit roots.
    psi = integrate(impulse_response(horizon, ma, ar), np.empty(0))
    variance = np.maximum(np.cumsum(a**2 - b**2), np.cumsum(psi**2))
    starts = np.hstack([states, levels[:, length - model.lost :]])
    if len(levels) == 1:
        return extend(starts[0], drift), variance

    # Gaps and effects are unknown coefficients, with covariance (R'R)^-1 and loadings J on the
    # forecast error. Each row of R^-T J is then an independent source of error.
    unknown = np.arange(1, len(levels))
    while len(unknown) > count and (repeated := first_collinear(white[unknown])) is not None:
        unknown = np.delete(unknown, repeated)
    size = len(unknown)
    triangle = np.asarray(np.linalg.qr(white[np.append(unknown, 0)].T, mode="r"))
    sources = solve_triangular(triangle[:size, :size], starts[unknown], trans="T")
    # However many gaps there are, they span no more directions than a start has entries.
    for source in np.linalg.qr(sources[:count], mode="r"):
        variance += extend(source) ** 2
    futures = patterns[unknown[count:] - count - 1, length:]
    if len(futures):
        futures = solve_triangular(triangle[count:size, count:size], futures, trans="T")
    for source, future in zip(sources[count:], futures, strict=True):
        variance += (extend(source) - future) ** 2
    # Move the gaps to their exact expectations, where a conditional fit has not put them.
    return extend(starts[0] - triangle[:count, -1] @ sources[:count], drift), variance
