"""Estimates against published values, a peer, and SciPy's optimiser."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import optimize

import volcast as vc
from reference import volatility as reference


def test_dem_gbp_benchmark(dem_gbp):
    # Fiorentini, Calzolari and Panattoni (1996); the robust errors are fGarch's, good to 2%.
    fit = vc.GARCH().fit(dem_gbp)
    assert_allclose(fit.params, [-0.00619041, 0.0107613, 0.153134, 0.805974], rtol=1e-5)
    hessian = [0.00846212, 0.00285271, 0.0265228, 0.0335527]
    assert_allclose(fit.std_errors("hessian"), hessian, rtol=1e-5)
    assert_allclose(fit.std_errors(), [0.00919, 0.00642, 0.0531, 0.0717], rtol=0.02)
    assert fit.loglik == pytest.approx(-1106.60788, abs=1e-5)
    assert fit.aic == pytest.approx(2 * 1106.60788 + 8, abs=1e-4)
    assert fit.bic == pytest.approx(2 * 1106.60788 + 4 * np.log(1974), abs=1e-4)
    assert fit.persistence == pytest.approx(0.959108, abs=1e-6)
    assert fit.long_run_variance == pytest.approx(0.0107613 / (1 - 0.959108), rel=1e-4)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_the_best_of_24_starts_is_reached_on_real_windows(dow, reference_data, scale):
    windows = pd.read_csv(reference_data / "dji30_garch_optima.csv")
    model, short = vc.GARCH(mean="zero"), 0
    for w in windows.itertuples():
        fit = model.fit(scale * dow[w.series].to_numpy()[w.first : w.first + w.size])
        short += fit.loglik + w.size * np.log(scale) < w.loglik - 0.01
    assert len(windows) == 1041
    assert short <= 1


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (vc.GARCH(mean="zero", initial_variance="backcast"), {"mean": "Zero"}),
        (vc.GJR(dist="t", initial_variance="backcast"), {"o": 1, "dist": "t"}),
        (vc.GARCH(2, 2, initial_variance="backcast"), {"p": 2, "q": 2}),
        (vc.ARCH(5, initial_variance="backcast"), {"p": 5, "q": 0}),
    ],
)
def test_agreement_with_arch(euro, model, options):
    r = euro["JPY"]
    peer = arch_model(r, rescale=False, **options).fit(disp="off")
    same = model.filter(r, peer.params)
    assert same.loglik == pytest.approx(peer.loglikelihood, abs=1e-8)
    assert_allclose(same.forecast(30)["variance"], peer.forecast(horizon=30).variance.iloc[-1])
    assert model.fit(r).loglik > peer.loglikelihood - 1e-6


def polish(objective, start):
    """How much Nelder-Mead can add to a claimed maximum."""
    best = optimize.minimize(lambda x: -objective(x), start, method="Nelder-Mead", tol=1e-10)
    return -best.fun - objective(start)


def test_the_targeted_estimate_is_the_restricted_maximum(usd):
    r, model = usd.to_numpy()[700:1200], vc.GJR(variance_targeting=True)
    fit = model.fit(r)

    def restricted(x):
        mu, alpha, gamma, beta = x
        omega = np.mean((r - mu) ** 2) * (1 - alpha - gamma / 2 - beta)
        params = dict(zip(model.param_names, [mu, omega, alpha, gamma, beta], strict=True))
        return reference.loglik(model, params, r) if min(omega, alpha) > 0 else -1e9

    assert fit.long_run_variance == pytest.approx(np.mean(fit.residuals**2), rel=1e-10)
    assert polish(restricted, fit.params.drop("omega").to_numpy()) < 1e-7


def test_the_weighted_estimate_is_the_weighted_maximum(usd):
    r, model = usd.to_numpy()[700:1200], vc.GARCH(mean="zero")

    def weighted(x):
        return reference.loglik(model, zip(model.param_names, x, strict=True), r, 0.994)

    assert polish(weighted, model.fit(r, decay=0.994).params.to_numpy()) < 1e-7


def test_a_given_initial_variance_starts_the_recursion(usd):
    fit = vc.GJR(initial_variance=2.5).fit(usd)
    assert fit.variance.iloc[0] == pytest.approx(fit.params["omega"] + 2.5 * fit.persistence)
    assert fit.loglik == pytest.approx(reference.loglik(fit.model, fit.params, usd), abs=1e-8)


def test_without_shock_terms_the_variance_is_constant():
    # Large and small returns alternate, so any positive alpha predicts the wrong way.
    r = np.tile([2.0, 0.1, -2.0, -0.1], 100) + np.random.default_rng(0).normal(0, 0.01, 400)
    fit = vc.GARCH().fit(r)
    assert fit.converged
    assert "beta is not identified" in fit.status
    assert_allclose(fit.params, [r.mean(), r.var(), 0, 0], atol=1e-8)
    errors = fit.std_errors("hessian")
    assert_allclose(errors[:2], [r.std() / 20, r.var() * np.sqrt(2 / 400)], rtol=1e-6)
    assert errors[2:].isna().all()
    assert "No standard error for beta[1]" in fit.summary()


def test_the_status_names_an_active_bound():
    r = np.random.default_rng(0).normal(size=1000) * np.exp(np.linspace(0, 6, 1000))
    fit = vc.GARCH(mean="zero").fit(r)
    assert fit.status == "converged; active bounds: persistence < 1"
    assert fit.persistence == pytest.approx(1 - 1e-6, abs=1e-14)


def test_the_moving_average_recovers_from_a_huge_return():
    r = np.random.default_rng(0).normal(size=200)
    r[50] = 1e9
    assert vc.MovingAverage(20).fit(r).forecast(1)["variance"][1] == pytest.approx(
        np.mean(r[-20:] ** 2), rel=1e-12
    )


@pytest.mark.parametrize(
    "model", [vc.ARCH(3, dist="ged"), vc.GARCH(dist="ged")], ids=["ARCH", "GARCH"]
)
def test_a_search_reaches_the_corner_that_many_zero_returns_make(usd, model):
    # Stale prices put a deep corner at mu = 0, and the zero-mean model sits exactly on it.
    stale = np.random.default_rng(1).random((len(usd), 40)) < 0.15
    table = np.where(stale, 0.0, usd.to_numpy()[:, None] + 0.05)
    free, zero = model.fit_many(table), dataclasses.replace(model, mean="zero").fit_many(table)
    assert free.converged.all()
    assert (zero.loglik - free.loglik).max() < 0.005
