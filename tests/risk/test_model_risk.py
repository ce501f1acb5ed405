import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcast as vc


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_one_day_risk_in_money_is_the_integral(usd, dist):
    fit = vc.GJR(dist=dist).fit(10 * usd)
    mean, variance, _ = fit.forecast(1).iloc[0]
    nu = fit.params.get("nu")
    law = (
        stats.t(nu, mean, np.sqrt(variance * (nu - 2) / nu))
        if nu
        else stats.norm(mean, np.sqrt(variance))
    )
    low, high = law.ppf([0.01, 0.99])
    long = fit.risk(value=500)
    assert_allclose(
        [long.var, long.es],
        [
            -500 * np.expm1(low / 100),
            law.expect(lambda r: -500 * np.expm1(r / 100), ub=low, conditional=True),
        ],
        rtol=1e-6,
    )
    short = fit.risk(value=-500)
    assert short.var == pytest.approx(500 * np.expm1(high / 100))
    expected = (
        np.inf
        if nu
        else law.expect(lambda r: 500 * np.expm1(r / 100), lb=high, ub=300, conditional=True)
    )
    assert short.es == pytest.approx(expected)
    with pytest.warns(vc.DataWarning, match="percent"):
        as_fractions = fit.risk(value=500, kind="simple", percent=False)
    assert as_fractions.es == pytest.approx(500 * fit.risk().es)


def test_filtered_risk_rescales_the_residuals(usd):
    fit = vc.GARCH().fit(usd[:2000])
    mean, variance, _ = fit.forecast(1).iloc[0]
    outcomes = np.sort(mean + np.sqrt(variance) * fit.std_residuals)
    risk = fit.risk(method="filtered")
    assert_allclose([risk.var, risk.es], [-outcomes[19], -outcomes[:20].mean()])
    assert fit.risk(method="filtered", value=-100).var == pytest.approx(
        100 * np.expm1(outcomes[-20] / 100)
    )
    paths = fit.prediction_intervals(10, level=0.98, refit=False, replications=100_000, seed=1)
    ten = fit.risk(method="filtered", horizon=10, seed=2)
    assert ten.var == pytest.approx(-paths.cumulative["cumulative_lower"][10], rel=0.04)


@pytest.mark.parametrize("method", ["model", "filtered"])
def test_the_confidence_interval_covers_the_true_var(method):
    model, params, covered = vc.GARCH(mean="zero"), [0.1, 0.15, 0.75], []
    for seed in range(150):
        sample = model.simulate(params, 800, seed=seed)
        table = model.fit(sample).risk_interval(
            level=0.95, method=method, replications=99, seed=seed
        )
        true = model.filter(sample, params).risk(level=0.95).var
        covered.append(table.loc["var", "lower"] < true < table.loc["var", "upper"])
    assert 0.82 < np.mean(covered) < 0.97


def test_portfolio_risk_from_a_correlation_fit(euro):
    fit, held = vc.RDCC().fit(euro), {"USD": 1000, "GBP": -400}
    exact = fit.risk(held, kind="simple")
    assert exact.var == pytest.approx(
        vc.normal_risk(fit.forecast(1).covariance.at(1), held, percent=True).var
    )
    assert fit.risk(held, seed=1).es == pytest.approx(exact.es, rel=0.03)


def test_filtered_risk_counts_the_mixture_of_regimes_once():
    # With constant variances and independent regimes the returns are independent, so the
    # two-day loss is the sum of two returns drawn at random.
    model = vc.MSGARCH(mean="zero")
    params = [0.2, 0, 0, 5, 0, 0, 0.8, 0.8]
    r = model.simulate(params, 20_000, seed=1).to_numpy()
    pairs = np.random.default_rng(1).choice(r, (2, 400_000)).sum(axis=0)
    risk = model.filter(r, params).risk(horizon=2, method="filtered", paths=400_000, seed=1)
    assert_allclose(risk.es, -np.sort(pairs)[:4000].mean(), rtol=0.02)
