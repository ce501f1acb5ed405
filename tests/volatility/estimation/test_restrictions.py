"""Fixed parameters, starting values, caps, and choosing among models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import volcast as vc


@pytest.mark.parametrize(
    ("kind", "fixed"),
    [
        (vc.GARCH, {"beta[1]": 0.9}),
        (vc.GJR, {"mu": 0.1, "omega": 0.05}),
        (vc.EGARCH, {"omega": 0.02}),
        (vc.APARCH, {"omega": 0.02}),
        (vc.FIGARCH, {"d": 0.3}),
    ],
)
def test_the_rest_maximise_the_likelihood(usd, kind, fixed):
    r, model = 3 * usd[:1000], kind(fixed=fixed)
    fit = model.fit(r)
    free = fit.params.drop(list(fixed))
    assert fit.converged
    assert dict(fit.params[list(fixed)]) == fixed
    assert fit.aic == 2 * len(free) - 2 * fit.loglik
    assert fit.std_errors().attrs["missing"].items() >= dict.fromkeys(fixed, "it is fixed").items()

    def loss(point):
        try:
            return -kind().filter(r, dict(zip(free.index, point, strict=True)) | fixed).loglik
        except vc.InputError:
            return 1e9

    assert loss(free) == pytest.approx(-fit.loglik, abs=1e-8)
    best = optimize.minimize(loss, free, method="Nelder-Mead", options={"maxfev": 200})
    assert -best.fun < fit.loglik + 1e-3


def test_restrictions_give_the_smaller_models(usd):
    def loglik(model):
        return model.fit(usd).loglik

    assert loglik(vc.GJR(fixed={"gamma[1]": 0})) == pytest.approx(loglik(vc.GARCH()), abs=1e-6)
    assert loglik(vc.APARCH(fixed={"delta": 1})) == pytest.approx(loglik(vc.TARCH()), abs=1e-3)
    assert loglik(vc.GARCH(dist="ged", fixed={"nu": 2})) == pytest.approx(
        loglik(vc.GARCH()), abs=1e-3
    )
    assert loglik(vc.GARCH(dist="skewt", fixed={"skew": 0})) == pytest.approx(
        loglik(vc.GARCH(dist="t")), abs=1e-6
    )
    ewma = vc.IGARCH(mean="zero", fixed={"omega": 0, "alpha[1]": 0.06})
    assert loglik(ewma) == pytest.approx(loglik(vc.RiskMetrics()), abs=1e-8)


@pytest.mark.parametrize("kind", [vc.GARCH, vc.GJR, vc.EGARCH])
def test_a_cap_on_persistence_binds(usd, kind):
    fit = kind(max_persistence=0.9).fit(usd)
    assert fit.persistence == pytest.approx(0.9)
    assert "max_persistence" in fit.status
    assert 0.9**fit.half_life == pytest.approx(0.5)


def test_igarch(usd):
    fit = vc.IGARCH().fit(usd)
    assert (fit.persistence, fit.half_life) == (pytest.approx(1), np.inf)
    assert np.isnan(fit.long_run_variance)
    assert_allclose(np.diff(fit.forecast(5)["variance"]), fit.params["omega"])
    assert fit.bic == pytest.approx(3 * np.log(len(usd)) - 2 * fit.loglik)
    assert vc.IGARCH().filter(usd, fit.params.drop("beta[1]")).loglik == pytest.approx(fit.loglik)
    with pytest.raises(vc.InputError, match=r"beta\[1\] must be 0.9,"):
        vc.IGARCH().filter(usd, [0, 0.01, 0.1, 0.8])


def test_starting_values_choose_the_maximum(usd):
    """On returns, an ARMA(1,1) mean has several maxima along the line ar = -ma."""
    model = vc.GARCH(ar=1, ma=1)
    fits = [
        model.fit(usd, start={"ar[1]": x, "ma[1]": -x}, multistart=False)
        for x in (-0.99, -0.7, 0, 0.99)
    ]
    logliks = [fit.loglik for fit in fits]
    assert np.ptp(logliks) > 0.1
    assert model.fit(usd, start=fits[np.argmin(logliks)].params).loglik > max(logliks) - 1e-6


def test_news_impact_curves(usd):
    shocks = np.array([-2.0, 0.0, 1.0])
    curve = vc.GJR(mean="zero").filter(usd, [0.05, 0.04, 0.12, 0.85]).news_impact(shocks)
    assert_allclose(curve, 0.05 + 0.85 + (0.04 + 0.12 * (shocks < 0)) * shocks**2)
    curve = vc.EGARCH().filter(usd, [0.1, 0, 0.1, -0.08, 0.9]).news_impact()
    assert len(curve) == 101
    assert curve.idxmin() == pytest.approx(0)
    slopes = np.diff(np.log(curve))
    assert slopes[0] / slopes[-1] == pytest.approx((-0.1 - 0.08) / (0.1 - 0.08))


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (vc.EGARCH(mean="zero"), [0.05, 0.3, -0.1, 0.9]),
        (vc.APARCH(mean="zero"), [0.05, 0.1, 0.4, 0.85, 1.3]),
    ],
)
def test_the_long_run_variance_is_that_of_a_long_path(model, params):
    r = model.simulate(params, 1_000_000, seed=1)
    assert model.filter(r[:100], params).long_run_variance == pytest.approx(r.var(), rel=0.015)


def test_selection_finds_the_true_model():
    truth = vc.GJR(dist="t")
    r = truth.simulate([0.05, 0.05, 0.02, 0.15, 0.85, 6], 6000, seed=1)
    grid = vc.model_grid(vc.GARCH(), vc.GJR(), vc.TARCH(), p=[1, 2], dist=["normal", "t"])
    chosen = vc.select_volatility(r, grid)
    assert (len(chosen.table), chosen.model) == (10, truth)
    assert chosen.table["bic"].is_monotonic_increasing
    assert vc.select_volatility(r, grid, criterion="aic").table["aic"].is_monotonic_increasing
    assert truth.description in str(chosen)


@pytest.mark.parametrize(
    ("truth", "params"),
    [
        (vc.ComponentGARCH(), [0.05, 0.005, 0.15, 0.55, 0.995, 0.04]),
        (vc.MF2GARCH(dist="t"), [0.05, 0.02, 0.2, 0.7, 0.01, 0.12, 0.87, 8]),
        (vc.BetaTEGARCH(2), [0.05, 0.3, 0.995, 0.025, 0.7, 0.06, 0.05, 6]),
    ],
)
def test_the_default_selection_finds_a_model_with_two_components(truth, params):
    assert vc.select_volatility(truth.simulate(params, 12_000, seed=1)).model == truth


@pytest.mark.filterwarnings("ignore::volcast.DataWarning", "ignore::volcast.ConvergenceWarning")
def test_a_grid_leaves_out_what_a_model_cannot_take(usd):
    grid = vc.model_grid(vc.GARCH(), vc.BetaTEGARCH(), dist=["normal", "ged"], components=[1, 2])
    assert grid == [vc.GARCH(), vc.GARCH(dist="ged"), vc.BetaTEGARCH(1), vc.BetaTEGARCH(2)]
    tried = {type(fit.model) for fit in vc.select_volatility(usd[:50]).fits}
    assert vc.GARCH in tried
    assert vc.MF2GARCH not in tried  # its window is longer than the series


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vc.GARCH(fixed={"nu": 5}), "has no 'nu' to fix"),
        (lambda: vc.GARCH(fixed={"alpha[1]": 0.5, "beta[1]": 0.6}), "persistence < 1"),
        (lambda: vc.GARCH(fixed={"beta[1]": 0.95}, max_persistence=0.9), "cannot satisfy"),
        (lambda: vc.GARCH(dist="t", fixed={"nu": 1.5}), "nu > 2"),
        (lambda: vc.GARCH(fixed={"omega": 1}, variance_targeting=True), "cannot be fixed"),
        (lambda: vc.IGARCH(fixed={"beta[1]": 0.9}), "follows from the others"),
        (lambda: vc.APARCH(max_persistence=0.9), "cannot take max_persistence"),
        (lambda: vc.MSGARCH(ar=1), "cannot take ar"),
        (lambda: vc.FIGARCH(in_mean="variance"), "cannot take in_mean"),
        (lambda: vc.GJR(10, 10, ar=25, ma=25), "at most 64 parameters"),
        (lambda: vc.GARCH(initial_returns=[0.1]), "initial_returns takes 0"),
        (lambda: vc.GARCH(mean_regressors=np.ones(5)), "x itself goes to fit"),
        (lambda: vc.model_grid(vc.GARCH(), lags=[1]), "option 'lags'"),
    ],
)
def test_impossible_options_are_refused(make, message):
    with pytest.raises(vc.InputError, match=message):
        make()
