"""Seeded property tests: whatever the series, a fit is refused, flagged, or wholly finite."""

import contextlib

import numpy as np
import pytest

import volcast as vc
from enrolled import CASES

pytestmark = pytest.mark.filterwarnings(
    "ignore::volcast.ConvergenceWarning", "ignore::volcast.DataWarning"
)

SHAPES = {
    "100-sigma jump": lambda rng, z: z + 100 * np.eye(1, len(z), rng.integers(len(z)))[0],
    "jump on the last day": lambda rng, z: np.append(z[1:], -100),
    "mostly zeros": lambda rng, z: z * (rng.random(len(z)) < 0.05),
    "zeros at the end": lambda rng, z: z * (np.arange(len(z)) < len(z) / 3),
    "tiny": lambda rng, z: z * 1e-120,
    "huge": lambda rng, z: z * 1e120,
    "beyond the range": lambda rng, z: z * 1e200,
    "Cauchy": lambda rng, z: z / rng.normal(size=len(z)),
    "exploding": lambda rng, z: z * np.exp(np.linspace(0, 30, len(z))),
    "two values": lambda rng, z: np.sign(z),
    "far from zero": lambda rng, z: 1e6 + z,
}


def extreme(shape, seed):
    rng = np.random.default_rng([seed, list(SHAPES).index(shape)])
    return SHAPES[shape](rng, rng.normal(size=rng.integers(70, 250)))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_no_fit_that_is_marked_converged_holds_a_nan(case):
    fitted = 0
    for shape in SHAPES:
        with contextlib.suppress(vc.InputError):
            fit = case.model.fit(extreme(shape, CASES.index(case)))
            fitted += 1
            if fit.converged:
                numbers = np.r_[fit.params, fit.variance, fit.forecast(3).to_numpy().ravel()]
                assert np.isfinite(numbers).all(), shape
                assert np.isfinite(fit.loglik) or (not case.values and fit.loglik == -np.inf), shape
                with np.errstate(all="ignore"):
                    assert "Status" in str(fit.summary())
    assert fitted == len(SHAPES) - (3 if "delta" in case.params else 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_other_methods(shape):
    y = extreme(shape, 0)
    for model in (vc.GJR(dist="t"), vc.EGARCH(), vc.APARCH()):
        with contextlib.suppress(vc.InputError):
            walk = vc.walk_forward(model, y, test_size=20, window=vc.Rolling(40), horizon=2)
            assert np.isfinite(walk.variance[walk.converged]).all(axis=None), model
    with contextlib.suppress(vc.InputError):
        assert (
            not vc.GARCH()
            .fit(y)
            .prediction_intervals(2, seed=1, level=0.9, replications=40)
            .table.isna()
            .any(axis=None)
        )
    with contextlib.suppress(vc.InputError):
        assert all(0 < position < len(y) for position in vc.variance_breaks(y).positions)
    for estimate in (
        lambda: vc.ARIMA((1, 0, 1)).fit(y),
        lambda: vc.RDCC().fit(np.column_stack([y, np.roll(y, 7)])),
    ):
        with contextlib.suppress(vc.InputError):
            fit = estimate()
            assert not fit.converged or np.isfinite([fit.loglik, *fit.params]).all()
