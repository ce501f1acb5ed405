"""Seeded property tests: whatever the model and the series, a result is finite and agrees with its
own residuals and simulations, or it says why not."""

import dataclasses
import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from enrolled import CASES
from reference import volatility as reference

SHAPES = {
    "ordinary": lambda rng, z: z,
    "short": lambda rng, z: z[:70],
    "100-sigma jump": lambda rng, z: z + 100 * np.eye(1, len(z), rng.integers(len(z)))[0],
    "jump on the last day": lambda rng, z: np.append(z[1:], -100),
    "mostly zeros": lambda rng, z: z * (rng.random(len(z)) < 0.05),
    "zeros at the end": lambda rng, z: z * (np.arange(len(z)) < len(z) / 3),
    "tiny": lambda rng, z: z * 1e-50,
    "huge": lambda rng, z: z * 1e50,
    "Cauchy": lambda rng, z: z / rng.normal(size=len(z)),
    "exploding": lambda rng, z: z * np.exp(np.linspace(0, 30, len(z))),
    "two values": lambda rng, z: np.sign(z),
    "far from zero": lambda rng, z: 1e6 + z,
}
BENIGN = ("ordinary", "tiny", "huge")


def extreme(shape, seed):
    rng = np.random.default_rng([seed, list(SHAPES).index(shape)])
    z = vc.GARCH(mean="zero").simulate([0.1, 0.15, 0.75], int(rng.integers(150, 400)), seed=seed)
    return SHAPES[shape](rng, z.to_numpy(copy=True))


def random_model(rng):
    """An enrolled model, with as many random options as it accepts."""
    model = CASES[rng.integers(len(CASES))].model
    options = {
        "dist": ["normal", "t", "skewt", "ged"],
        "mean": ["constant", "zero"],
        "ar": [0, 0, 1, 2, 3],
        "ma": [0, 0, 1, 2, 3],
        "in_mean": [None] * 6 + ["variance", "volatility", "log_variance"],
        "variance_targeting": [False, False, True],
        "initial_variance": ["sample", "sample", "backcast"],
        "variance_regressors": [(), (), (), ("monday",)],
    }
    for name, choices in options.items():
        try:
            model = dataclasses.replace(model, **{name: choices[rng.integers(len(choices))]})
        except (vc.InputError, TypeError):
            continue
    return model


@contextmanager
def volcast_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", vc.DataWarning)
        warnings.simplefilter("always", vc.ConvergenceWarning)
        yield caught


def own_loglik(fit, weights):
    params, r = dict(fit.params), fit.returns.to_numpy()
    with np.errstate(all="ignore"):
        if isinstance(fit.model, vc.MSGARCH):
            return reference.run(fit.model, params, r)[0] @ weights
        z, h = fit.residuals.to_numpy(), fit.variance.to_numpy()
        return reference.log_density(getattr(fit.model, "dist", "normal"), params, z, h) @ weights


def is_trusted(model, r, decay):
    """Checks everything that a fit hands over without a word, and says whether that was all."""
    x = pd.DataFrame({"monday": 1.0 * (np.arange(len(r) + 5) % 5 == 0)})
    past, future = (x[:-5], x[-5:]) if model.regressor_names else (None, None)
    with volcast_warnings() as caught:
        fit = model.fit(r, past, decay=decay)
    if not fit.converged:
        assert any(fit.status in str(warning.message) for warning in caught)
        return False
    assert np.isfinite(np.r_[fit.params, fit.residuals, fit.variance]).all()
    weights = (decay or 1.0) ** np.arange(len(r))[::-1]
    assert fit.loglik == pytest.approx(own_loglik(fit, weights), rel=1e-6, abs=1e-3)
    with np.errstate(all="ignore"):
        assert "Status" in fit.summary()

    with volcast_warnings() as caught:
        ahead, risk = fit.forecast(5, future), fit.risk(horizon=5, x=future, paths=20_000, seed=1)
    if caught:
        return False
    assert np.isfinite(ahead).all(axis=None)
    assert 0 < ahead["variance"].min() <= ahead["variance"].max() <= 4 * (r**2).max()
    paths = fit.simulate(5, future, paths=4000, seed=2)
    assert paths.variance[0, 0] == pytest.approx(ahead["variance"][1], rel=1e-6) or isinstance(
        model, vc.MSGARCH
    )
    # A variance is not negative, so by Markov's inequality its median is below twice its mean.
    assert (np.median(paths.variance, axis=0) < 2 * ahead["variance"]).all()
    assert (paths.returns.sum(axis=1) < -risk.var).mean() == pytest.approx(0.01, abs=0.007)
    assert risk.var <= risk.es < np.inf
    return True


@pytest.mark.parametrize("shape", SHAPES)
def test_a_result_is_right_or_says_why_not(shape):
    trusted = 0
    for seed in range(40):
        rng = np.random.default_rng([seed, list(SHAPES).index(shape), 1])
        model = random_model(rng)
        decay = 0.99 if model.param_names and rng.random() < 0.2 else None
        try:
            trusted += is_trusted(model, extreme(shape, seed), decay)
        except vc.InputError as error:
            if shape != "short" or "too few observations" not in str(error):
                raise
        except AssertionError as error:
            error.add_note(f"seed {seed}, decay {decay}: {model!r}")
            raise
    assert trusted >= 32 or shape not in BENIGN


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_limits_of_scale(case):
    r = case.sample(300)
    edge = 1e55 if "delta" in case.params else 1e120
    for scale in (1 / edge, edge):
        scaled = case.model.fit(r * scale)
        assert np.isfinite([scaled.loglik, *scaled.params, *scaled.variance]).all()
    with pytest.raises(vc.InputError, match="rescale the series"):
        case.model.fit(r * 1e200)


@pytest.mark.filterwarnings("ignore::volcast.ConvergenceWarning", "ignore::volcast.DataWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_the_other_methods(shape):
    y = extreme(shape, 0)
    for model in (vc.GJR(dist="t"), vc.EGARCH(), vc.APARCH()):
        walk = vc.walk_forward(model, y, test_size=20, horizon=2)
        clean = walk.converged & ~walk.status.str.contains("forecast")
        assert np.isfinite(walk.variance[clean]).all(axis=None), model
        assert clean.all() or shape not in BENIGN, model
    bands = vc.GARCH().fit(y).prediction_intervals(2, seed=1, level=0.9, replications=40)
    assert np.isfinite(bands.table).all(axis=None)
    assert all(0 < position < len(y) for position in vc.variance_breaks(y).positions)
    for fit in (vc.ARIMA((1, 0, 1)).fit(y), vc.RDCC().fit(np.column_stack([y, np.roll(y, 7)]))):
        assert np.isfinite([fit.loglik, *fit.params]).all()
        assert fit.converged or shape not in BENIGN


def test_a_power_forecast_under_a_one_sided_law_stays_near_its_simulation():
    params = [0.338, 0.049, 0.354, 0.0095, 3.93, 500.0, -0.999]
    fit = vc.APARCH(mean="zero", dist="skewt").filter(extreme("two values", 9), params)
    simulated = fit.simulate(5, paths=100_000, seed=1).variance.mean(axis=0)
    np.testing.assert_allclose(fit.forecast(5)["variance"], simulated, rtol=0.25)
