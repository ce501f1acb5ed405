"""What an RDCC fit reports agrees with its own simulations and with SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcast as vc


@pytest.fixture(scope="module")
def arma(rates):
    """Two assets whose means respond to a residual in opposite ways."""
    model = vc.RDCC(margins=vc.GARCH(ar=2, ma=1))
    rows = [[0.1, 0.5, 0.1, 0.2, 0.05, 0.05, 0.85], [0, -0.4, 0.2, -0.1, 0.02, 0.05, 0.9]]
    margins = pd.DataFrame(rows, ["USD", "JPY"], model.margins.param_names)
    return model.filter(rates[["USD", "JPY"]], {"a": 0.01, "b": 0.9}, margin_params=margins)


def test_the_cumulative_covariance_is_that_of_simulated_totals(arma):
    totals = arma.simulate(10, paths=200_000, seed=1).returns.cumsum(axis=1)
    cumulative = arma.forecast(10).cumulative
    for step in (0, 1, 4, 9):
        assert_allclose(cumulative[step], np.cov(totals[:, step].T), rtol=0.02)
    for i, margin in enumerate(arma.margins.values()):
        assert_allclose(cumulative[:, i, i], margin.forecast(10)["cumulative_return_variance"])


def test_a_study_forecasts_the_total_under_arma_margins(arma):
    returns = arma.simulate(1005, paths=1, seed=2).returns[0]
    study = vc.portfolio_backtest(returns, {"m": arma.model}, test_size=5, horizons=(1, 5))
    expected = arma.model.fit(returns[:1000]).forecast(5).cumulative
    for horizon in (1, 5):
        assert_allclose(study.forecasts("m", horizon)[0], expected[horizon - 1], rtol=2e-4)
    held = np.array([2.0, -1.0])
    rolling = vc.rolling_risk(
        returns, "model", model=arma.model, positions=held, horizon=5, test_size=5
    )
    deviation = np.sqrt(held @ expected[4] @ held)
    assert rolling.var.iloc[0] == pytest.approx(stats.norm.ppf(0.99) * deviation, rel=2e-4)


@pytest.mark.parametrize(
    ("margins", "normal"),
    [
        (vc.GARCH(), True),
        (vc.RiskMetrics(), True),
        (vc.GJR(ar=1, dist="t"), False),
        (vc.MSGARCH(), False),
    ],
    ids=repr,
)
def test_the_likelihood_is_scipys_normal_density(euro, margins, normal):
    fit = vc.RDCC(margins=margins).filter(euro.iloc[:1000, :3], {"a": 0.03, "b": 0.95})
    residuals = np.column_stack([margin.residuals for margin in fit.margins.values()])
    days = zip(residuals, np.asarray(fit.covariance), strict=True)
    expected = sum(stats.multivariate_normal.logpdf(z, cov=matrix) for z, matrix in days)
    assert fit.loglik == pytest.approx(expected, abs=1e-7)
    assert ("quasi-likelihood" not in fit.summary()) == normal
    if normal:
        parts = sum(margin.loglik for margin in fit.margins.values())
        assert fit.loglik == pytest.approx(parts + fit.correlation_loglik, abs=1e-7)


def test_standard_errors_of_near_twins_match_the_spread_of_estimates(rates):
    frame, model = (rates / rates.std())[["USD", "JPY"]], vc.RDCC()
    frame["twin"] = frame["USD"] + 2e-4 * np.random.default_rng(1).normal(size=len(frame))
    margins = pd.DataFrame([[0.1, 0.1, 0.8]] * 3, frame.columns, model.margins.param_names)
    truth = model.filter(frame, {"a": 0.05, "b": 0.88}, margin_params=margins)
    fits = [model.fit(path) for path in truth.simulate(3000, paths=200, seed=1).returns]
    spread = np.std([fit.params for fit in fits], axis=0)
    errors = np.mean([fit.std_errors() for fit in fits[:40]], axis=0)
    assert_allclose(errors, spread, rtol=0.15)
