"""Figures that follow from a fit must agree with its own forecasts, weights and dates."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from volcast import _core


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (vc.GARCH(2, 2, mean="zero"), [0.01, 0.02, 0.06, 0.1, 0.8]),
        (vc.ARCH(3, mean="zero"), [0.05, 0.2, 0.3, 0.4]),
        (vc.GJR(2, 1, mean="zero", dist="skewt"), [0.01, 0.02, 0.02, 0, 0.1, 0.88, 6, -0.3]),
        (vc.EGARCH(1, 2, mean="zero"), [-0.02, 1e-4, 0, 0.3, 0.68]),
        (vc.FIGARCH(20, mean="zero"), [0.02, 0.1, 0.6, 0.5]),
    ],
    ids=["GARCH", "ARCH", "GJR", "EGARCH", "FIGARCH"],
)
def test_half_life_is_how_fast_the_forecast_reverts(usd, model, params):
    fit = model.filter(usd, params)
    changes = np.diff(fit.forecast(402)["variance"])
    assert fit.half_life == pytest.approx(np.log(0.5) / np.log(changes[-1] / changes[-2]), rel=0.02)


def test_half_life_with_every_term_at_lag_two(usd):
    fit = vc.GARCH(2, 2, mean="zero").filter(usd, [0.01, 0, 0.08, 0, 0.9])
    assert fit.half_life == pytest.approx(2 * np.log(0.5) / np.log(0.98))


@pytest.mark.parametrize("cap", [None, 1 - 1e-4, 0.999])
def test_figures_that_the_persistence_cap_sets_are_missing(dow, cap):
    fit = vc.GARCH(max_persistence=cap).fit(dow["C"])
    assert np.isnan([fit.long_run_variance, fit.half_life]).all()
    assert 'n/a, as the bound "persistence' in fit.summary()
    assert fit.news_impact().max() < 100 * dow["C"].var()


def test_a_targeted_variance_is_no_artefact(dow):
    fit = vc.GARCH(mean="zero", variance_targeting=True, max_persistence=0.95).fit(dow["C"])
    assert fit.long_run_variance == pytest.approx((dow["C"] ** 2).mean())
    assert 'as the bound "persistence <= max_persistence" sets it' in fit.summary()


@pytest.mark.parametrize(
    "model",
    [
        vc.GARCH(mean="zero", variance_targeting=True),
        vc.GJR(variance_targeting=True, dist="t"),
        vc.GARCH(ar=1, variance_targeting=True),
        vc.ARCH(2, estimator="linear"),
    ],
    ids=lambda model: model.description,
)
def test_days_without_weight_change_nothing(usd, model):
    changed = usd.to_numpy() + np.where(np.arange(len(usd)) < 200, 9 * usd + 5, 0)
    fit, other = (model.fit(r, decay=0.98) for r in (usd, changed))
    assert_allclose(other.params, fit.params, rtol=1e-3, atol=1e-6)
    assert_allclose(other.std_errors(), fit.std_errors(), rtol=1e-2)


def test_a_targeted_variance_is_the_weighted_mean_square(usd):
    fit = vc.GARCH(variance_targeting=True).fit(usd, decay=0.997)
    weights = 0.997 ** np.arange(len(usd))[::-1]
    assert fit.long_run_variance == pytest.approx(np.average(fit.residuals**2, weights=weights))


@pytest.mark.parametrize("periods", [False, True])
def test_old_dates_are_refused_after_an_unlabelled_return(usd, periods, tmp_path):
    r = usd.to_period("D") if periods else usd
    fit = vc.GARCH().fit(r[:1500]).update(0.1).update([0.2, -0.1])
    vc.save(fit, tmp_path / "fit.json")
    for copy in (fit, pickle.loads(pickle.dumps(fit)), vc.load(tmp_path / "fit.json")):
        with pytest.raises(vc.InputError, match=f"must follow {usd.index[1499]:%Y-%m-%d}"):
            copy.update(r[:5])
        assert copy.update(r[1503:1505]).origin == r.index[1504]


@pytest.mark.parametrize("kind", [vc.GARCH, vc.TARCH])
def test_the_coding_of_dummies_does_not_decide_the_finding(usd, kind):
    eras = pd.get_dummies(np.searchsorted([2008, 2010], usd.index.year, "right"), dtype=float)
    eras = eras.set_axis(usd.index).set_axis(["calm", "crisis", "after"], axis=1)
    fits = {base: kind(variance_regressors=eras.columns.drop(base)).fit(usd, eras) for base in eras}
    assert all(fit.converged for fit in fits.values())
    assert np.ptp([fit.loglik for fit in fits.values()]) < 2e-3
    rise = fits["calm"].params["variance[crisis]"]
    assert rise > 0
    assert fits["crisis"].params["variance[calm]"] == pytest.approx(-rise, rel=0.02)


def test_a_regressor_cannot_take_the_intercept_below_zero():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"quiet": np.arange(2000) % 5 == 0, "level": rng.random(2000)}).astype(float)
    r = vc.GARCH().simulate([0, 0.05, 0.1, 0.85], 2000, seed=1) * (1 - 0.6 * x["quiet"])
    model = vc.GARCH(variance_regressors=["quiet", "level"], fixed={"beta[1]": 0.7})
    fit = model.fit(r, x)
    intercepts = fit.params["omega"] + x @ fit.params[-2:].to_numpy()
    assert fit.converged
    assert "omega + variance regressors > 0" in fit.status
    assert 0 < intercepts.min() < 1e-9
    with pytest.raises(vc.InputError, match=r"terms is negative .* at position 0"):
        model.filter(r, fit.params, x.assign(quiet=5.0))
    with pytest.warns(vc.DataWarning, match="negative .* taken as zero"):
        assert (fit.forecast(50, [[5.0, 0.5]] * 50)["variance"] > 0).all()

    later = x.assign(quiet=x["quiet"].mask(x.index >= 1995, 5.0))
    with pytest.warns(vc.DataWarning, match="taken as zero"):
        walk = vc.walk_forward(model, r, later, test_size=10)
    assert walk.variance[:5].equals(vc.walk_forward(model, r, x, test_size=10).variance[:5])


def test_money_risk_follows_the_units_of_the_returns():
    prices = vc.datasets.euro_rates()["USD"]["2019":"2023"]
    percent, fractions = vc.returns(prices), vc.returns(prices, percent=False)
    fit = vc.GARCH().fit(percent)
    right = 1e6 * -np.expm1(-fit.risk().var / 100)
    for r in (percent, fractions, 100 * fractions, percent.to_numpy()):
        assert vc.GARCH().fit(r).risk(value=1e6).var == pytest.approx(right, rel=1e-6)
    live = vc.GARCH().fit(fractions[:-1]).update(fractions[-1:]).refit()
    assert live.risk(value=1e6).var == pytest.approx(right, rel=1e-4)
    with pytest.warns(vc.DataWarning, match="percent"):
        vc.GARCH().fit(fractions.to_numpy()).risk(value=1e6)


def test_code_that_the_core_calls_back_keeps_its_denormals():
    r = np.random.default_rng(0).normal(size=(80_000, 8))
    halves = []
    _core.fit_many(
        vc.GARCH(2, 2)._native(), r, 1.0, 1, lambda _: halves.append(sys.float_info.min / 2 > 0)
    )
    assert len(halves) > 2
    assert all(halves)
