import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

import volcast as vc

AIRLINE = (0, 1, 2), (0, 1, 1, 12)


def arma_sample(n, seed=1, ar=(1, -0.6), ma=(1, 0.3)):
    return signal.lfilter(ma, ar, np.random.default_rng(seed).normal(size=n + 200))[200:]


def test_the_air_miles_match_tsay_and_r(miles):
    # Tsay's notes for the conditional fit, ACF and Q; R's arima for the exact fit.
    conditional = vc.ARIMA(*AIRLINE, method="conditional").fit(miles)
    assert_allclose(conditional.params, [-0.2863, -0.2105, -0.7119], atol=0.002)
    assert conditional.sigma == pytest.approx(0.06089, abs=1e-5)
    assert_allclose(
        conditional.diagnose().table[["statistic", "df"]], [[4.6, 9], [13.0, 21]], atol=0.05
    )
    exact = vc.ARIMA(*AIRLINE).fit(miles)
    assert_allclose(exact.params, [-0.2850, -0.2322, -0.7433], atol=0.002)
    assert exact.loglik == pytest.approx(281.02, abs=0.01)
    changes = miles.diff().diff(12)
    assert_allclose(vc.acf(changes, 12)["acf"][[1, 2, 12]], [-0.18, -0.16, -0.51], atol=0.005)
    assert_allclose([vc.ljung_box(changes, k).statistic for k in (12, 24)], [73.8, 89.2], atol=0.05)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "order", [(1, 0, 0), (0, 1, 1), (1, 1, 1), (2, 0, 2), (3, 1, 2), (5, 0, 4)]
)
@pytest.mark.parametrize("season", [(0, 0, 0, 0), (1, 0, 1, 6), (2, 1, 0, 6), (0, 1, 2, 7)])
def test_likelihoods_agree_with_statsmodels(order, season):
    y, model = (
        arma_sample(150).cumsum() / 9 + arma_sample(150, 2),
        vc.ARIMA(order, season, constant=False),
    )
    peer = SARIMAX(
        y,
        order=order,
        seasonal_order=season,
        simple_differencing=True,
        concentrate_scale=True,
        tolerance=0,
    )
    fit = model.fit(y)
    point = np.resize([0.3, -0.2, 0.1], len(fit.params))
    same = model.filter(y, dict(zip(model.arma_names, point, strict=True)))
    assert same.loglik == pytest.approx(peer.loglike(point), abs=1e-6)
    assert fit.loglik > peer.fit(disp=0, cov_type="none").llf - 1e-4
    assert fit.converged or "unit circle" in fit.status


@pytest.mark.filterwarnings("ignore")
def test_regressors_gaps_errors_and_forecasts_agree_with_statsmodels():
    x = np.random.default_rng(3).normal(size=(306, 2))
    y = 10 + x[:300] @ [2, -1] + arma_sample(300)
    y[[0, 40, 41, 200]] = np.nan
    fit = vc.ARIMA((1, 0, 1)).fit(y, x[:300])
    exog = np.column_stack([np.ones(306), x])
    point = np.r_[fit.params[2:], fit.params[:2], fit.sigma**2]
    peer = SARIMAX(y, exog[:300], order=(1, 0, 1), tolerance=0).smooth(point, cov_type="approx")
    assert fit.loglik == pytest.approx(peer.llf, abs=1e-6)
    assert abs(peer.model.score(point)).max() < 1e-3
    assert_allclose(fit.std_errors(), peer.bse[[3, 4, 0, 1, 2]], rtol=0.03)
    ahead, theirs = fit.forecast(6, x[300:]), peer.get_forecast(6, exog=exog[300:])
    assert_allclose(ahead[["lower", "upper"]], theirs.conf_int(), rtol=1e-8)
    assert_allclose(fit.interpolated[[40, 41]], peer.smoother_results.smoothed_forecasts[0, 40:42])


@pytest.mark.filterwarnings("ignore")
def test_integrated_forecasts_with_gaps_agree_with_statsmodels(miles):
    y = miles.to_numpy(copy=True)
    y[[50, 100]] = np.nan
    fit = vc.ARIMA(*AIRLINE).fit(y)
    peer = SARIMAX(y, order=AIRLINE[0], seasonal_order=AIRLINE[1], use_exact_diffuse=True)
    theirs = peer.smooth(np.r_[fit.params, fit.sigma**2], cov_type="none")
    assert_allclose(fit.forecast(30)["mean"], theirs.forecast(30), atol=1e-7)
    assert_allclose(fit.forecast(30)["variance"], theirs.get_forecast(30).var_pred_mean, rtol=1e-3)


def test_drift_continues():
    y = np.arange(200) * 0.5 + np.random.default_rng(1).normal(size=200).cumsum()
    fit = vc.ARIMA((0, 1, 0), constant=True).fit(y)
    assert_allclose(fit.forecast(3)["mean"], y[-1] + np.diff(y).mean() * np.arange(1, 4))


def test_conditional_residuals_are_the_plain_recursion():
    y = arma_sample(200)
    fit = vc.ARIMA((1, 0, 1), method="conditional", constant=False).fit(y)
    ar, ma = fit.params
    assert_allclose(fit.residuals, signal.lfilter([1], [1, ma], y[1:] - ar * y[:-1]), atol=1e-12)


def test_a_period_of_365_is_recovered():
    ma = np.convolve([1, 0.4], np.r_[1, np.zeros(364), -0.5])
    y = signal.lfilter(ma, np.r_[1, np.zeros(364), -1], np.random.default_rng(1).normal(size=3000))
    assert_allclose(vc.ARIMA((0, 0, 1), (0, 1, 1, 365)).fit(y).params, [0.4, -0.5], atol=0.06)


def test_selection_finds_a_simulated_order(miles):
    assert vc.select_arima(arma_sample(2000)).model.order == (1, 0, 1)
    assert vc.select_arima(arma_sample(2000).cumsum()).model.order == (1, 1, 1)
    assert vc.select_arima(miles, period=12).model.seasonal_order == (0, 1, 1, 12)


def test_units_do_not_matter_and_residuals_keep_their_dates(usd):
    fit, scaled = (vc.ARIMA((1, 0, 0)).fit(k * usd) for k in (1, 1e-9))
    assert_allclose(scaled.params / [1, 1e-9], pickle.loads(pickle.dumps(fit)).params, rtol=1e-6)
    assert vc.GARCH().fit(fit.residuals).variance.index.equals(usd.index)
    assert "ar[1]" in fit.summary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: vc.ARIMA((1, 0)), r"order must be \(p, d, q\)"),
        (lambda y: vc.ARIMA(*AIRLINE).fit(y[:15]), "too few observations"),
        (lambda y: vc.ARIMA((0, 1, 1)).fit(np.ones(50)), "constant after differencing"),
        (
            lambda y: vc.ARIMA((1, 0, 0)).fit(y, np.column_stack([y**2, 2 * y**2])),
            r"'x\[2\]' is collinear",
        ),
        (lambda y: vc.ARIMA((1, 0, 0)).fit(y, y[1:]), "50 rows are needed"),
        (lambda y: vc.ARIMA((1, 0, 0)).fit(y, y**2).forecast(2), "next 2 values of x"),
        (lambda y: vc.ARIMA((1, 0, 0)).filter(y, {"ar[1]": 1.5}), "stationary"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(vc.InputError, match=message):
        call(arma_sample(50))
