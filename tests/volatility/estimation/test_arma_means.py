"""ARMA means: the admissible region, and the maxima along the ridge where roots cancel."""

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from reference import volatility as reference


def largest_root(fit):
    ar, ma = (fit.params.filter(like=f"{kind}[") for kind in ("ar", "ma"))
    ma = ma.drop(ma.filter(like="gamma").index)
    return np.abs([*np.roots([1, *-ar]), *np.roots([1, *ma])]).max()


def scipy_loglik(fit):
    z, h = fit.residuals.to_numpy(), fit.variance.to_numpy()
    return reference.log_density(fit.model.dist, fit.params, z, h).sum()


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_every_dow_stock(dow, dist):
    for name, r in dow[-1500:].items():
        nested = vc.GARCH(dist=dist).fit(r)
        for order in (1, 2):
            fit = vc.GARCH(ar=order, ma=order, dist=dist).fit(r)
            assert fit.converged, name
            assert largest_root(fit) < 1, name
            assert fit.loglik > nested.loglik - 1, name
            assert fit.loglik == pytest.approx(scipy_loglik(fit), abs=1e-6), name
            nested = fit


def test_no_random_start_finds_a_higher_maximum(dow):
    model, rng = vc.GARCH(ar=1, ma=1), np.random.default_rng(1)
    short = []
    for name, r in dow[-1500:].items():
        starts = [{"mu": 0, "ar[1]": a, "ma[1]": -a} for a in np.tanh(rng.uniform(-3, 3, 12))]
        best = max(model.fit(r, start=start, multistart=False).loglik for start in starts)
        short += [name] * int(model.fit(r).loglik < best - 0.05)
    assert len(short) <= 1, short


def test_euro_dollar_reaches_rugarchs_maximum():
    """rugarch 1.5-6 reaches -1063.044 on these returns, with its own start-up."""
    r = vc.returns(vc.datasets.euro_rates()["USD"])[-2000:]
    fit = vc.GARCH(ar=2, ma=2, dist="t").fit(r)
    assert fit.converged
    assert -1063.2 < fit.loglik < -1040
    assert fit.loglik == pytest.approx(scipy_loglik(fit), abs=1e-6)
    assert abs(fit.forecast(1)["mean"][1]) < r.std()


def test_a_narrow_pair_of_complex_roots_is_found(reference_data):
    """The estimates are those of rugarch 1.5-6, in our names."""
    r = pd.read_csv(reference_data / "smi_returns.csv").iloc[:, -1]
    model = vc.EGARCH(ar=2, ma=2, dist="t")
    theirs = [0.180108, -0.120041, -0.976762, 0.11729, 0.964502, 4.8e-5, 0.147997, -0.054376]
    assert model.fit(r).loglik > model.filter(r, [*theirs, 0.975703, 7.83508]).loglik - 0.01


@pytest.mark.parametrize(
    "model",
    [vc.GARCH(ma=2), vc.GJR(ma=3, dist="t"), vc.GARCH(ar=3, ma=3), vc.FIGARCH(50, ar=1, ma=4)],
    ids=lambda model: model.description,
)
def test_a_maximum_on_the_unit_circle_is_reached_and_named(model):
    """Noise through 1 - B + B^2 has a pair of complex unit roots."""
    noise = vc.GARCH(mean="zero").simulate([0.05, 0.1, 0.85], 400, seed=4).to_numpy()
    fit = model.fit(np.convolve(noise, [1, -1, 1])[:400])
    assert fit.converged
    assert 0.99 < largest_root(fit) < 1
    assert ("ma is invertible" in fit.status) == (largest_root(fit) > 0.9999)


def test_a_fixed_coefficient_leaves_the_rest_admissible(usd):
    fit = vc.GARCH(ar=3, ma=3, fixed={"ma[2]": 0, "ar[2]": 0}).fit(usd)
    assert fit.converged
    assert largest_root(fit) < 1
    assert fit.loglik > vc.GARCH(ar=1, ma=1).fit(usd).loglik - 0.1


@pytest.mark.parametrize(
    ("dist", "shapes"), [("normal", []), ("t", [6]), ("skewt", [6, 0.1]), ("ged", [1.3])]
)
@pytest.mark.parametrize("kind", [vc.GARCH, vc.FIGARCH], ids=["lags", "jets"])
def test_exploding_residuals_have_their_own_likelihood(usd, kind, dist, shapes):
    variance = [0.01, 0.05, 0.9] if kind is vc.GARCH else [0.01, 0.1, 0.4, 0.3]
    with pytest.warns(vc.DataWarning, match="not invertible"):
        fit = kind(ma=2, dist=dist).filter(usd, [0, 0.1, 1.25, *variance, *shapes])
    assert fit.residuals.abs().max() > 1e90
    assert fit.loglik == pytest.approx(scipy_loglik(fit), rel=1e-10)
