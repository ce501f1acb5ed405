"""Forecasts against the conditional normal distribution, computed with dense matrices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from statsmodels.tsa.arima_process import arma_acovf

import volcast as vc


def dense_forecast(fit, y, horizon, x=None, effects=None):
    """The density of all the levels is that of their differences, so their precision is
    D' G^-1 D. Missing values, the future and the effects' sizes are the unknowns in it."""
    model, total = fit.model, len(y) + horizon
    ar, ma, _ = model.polynomials(fit.params[model.arma_names].to_numpy())
    difference = model.difference(np.eye(total)).T
    covariance = linalg.toeplitz(arma_acovf(ar, ma, len(difference), fit.sigma**2))
    regression = np.zeros(total) if x is None else x @ fit.params.iloc[-x.shape[1] :].to_numpy()
    whole = np.append(y, np.full(horizon, np.nan)) - regression
    unknown = np.eye(total)[:, np.isnan(whole)]
    loadings = difference @ (unknown if effects is None else np.hstack([effects, unknown]))
    weighted = linalg.solve(covariance, loadings).T
    posterior = linalg.inv(weighted @ loadings)
    mean = posterior @ weighted @ (fit.params.get("mu", 0) - difference @ np.nan_to_num(whole))
    return mean[-horizon:] + regression[-horizon:], np.diag(posterior)[-horizon:]


@pytest.mark.parametrize("method", ["exact", "conditional"])
@pytest.mark.parametrize("gaps", [[], [38], [12, 20, 21, 22, 30, 35, 36, 37, 38]])
@pytest.mark.parametrize(
    ("order", "season", "params"),
    [
        ((0, 0, 0), None, []),
        ((0, 2, 0), None, []),
        ((2, 0, 1), None, [0.5, 0.3, 0.9]),
        ((1, 1, 1), None, [0.6, -1.0]),
        ((0, 1, 1), (0, 1, 1, 6), [-1.0, -1.0]),
        ((1, 0, 0), (1, 1, 0, 4), [0.8, -0.4]),
        ((3, 0, 2), (1, 0, 1, 2), [0.3, -0.2, 0.1, 0.4, 0.2, 0.5, -0.95]),
        ((0, 0, 1), (0, 0, 1, 45), [0.5, 0.8]),
    ],
)
def test_forecasts_are_the_conditional_distribution(order, season, params, gaps, method):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(60, 2))
    y = 5 + x[:40] @ [2, -1] + rng.normal(size=40).cumsum()
    y[gaps] = np.nan
    model = vc.ARIMA(order, season, method=method, constant=True)
    fit = model.filter(y, dict(zip(model.arma_names, params, strict=True)), x[:40])
    mean, variance = dense_forecast(fit, y, 20, x)
    ahead = fit.forecast(20, x[40:])
    assert_allclose(ahead["mean"], mean, rtol=1e-8)
    assert_allclose(ahead["variance"], variance, rtol=1e-8)


def test_standard_errors_after_gaps_match_r_and_survive_saving(miles, tmp_path):
    y = miles.to_numpy(copy=True)
    y[[-12, -4, -3, -2]] = np.nan
    fit = vc.ARIMA((0, 1, 2), (0, 1, 1, 12)).fit(y)
    vc.save(fit, tmp_path / "fit.json")
    # R 4.2.2: predict(arima(y, c(0, 1, 2), list(order = c(0, 1, 1), period = 12)), 12)$se
    expected = [0.0619537, 0.0752221, 0.1088322, 0.1172549]
    for each in (fit, vc.load(tmp_path / "fit.json")):
        assert_allclose(each.forecast(12)["variance"][[1, 2, 9, 12]] ** 0.5, expected, rtol=1e-3)


def test_a_long_horizon_at_a_unit_root_has_the_variance_of_a_sample_mean():
    # ARIMA(0,1,1) with ma = -1 is noise around an unknown level.
    y = np.random.default_rng(1).normal(size=30)
    y[[10, 28]] = np.nan
    fit = vc.ARIMA((0, 1, 1)).filter(y, {"ma[1]": -1.0})
    ahead = fit.forecast(100_000)
    assert_allclose(ahead["mean"], np.nanmean(y))
    assert_allclose(ahead["variance"], fit.sigma**2 * (1 + 1 / 28), rtol=1e-8)


def test_a_period_of_365_has_the_variance_of_each_days_mean():
    y = np.random.default_rng(1).normal(size=3 * 365)
    y[-365] = np.nan
    fit = vc.ARIMA((0, 0, 0), (0, 1, 1, 365)).filter(y, {"sma[1]": -1.0})
    seen = np.where(np.arange(100_000) % 365 == 0, 2, 3)
    assert_allclose(fit.forecast(100_000)["variance"], fit.sigma**2 * (1 + 1 / seen), rtol=1e-8)


def test_steps_count_from_the_last_value_that_is_present():
    y = np.random.default_rng(1).normal(size=50).cumsum()
    model = vc.ARIMA((1, 1, 0))
    ahead = model.fit(np.append(y, [np.nan, np.nan])).forecast(3)
    pd.testing.assert_frame_equal(ahead, model.fit(y).forecast(3))
    assert ahead.attrs["origin"] == 49


def test_an_explosive_conditional_model_is_refused():
    y = np.random.default_rng(1).normal(size=50)
    model = vc.ARIMA((1, 0, 0), method="conditional")
    assert np.isfinite(model.filter(y, {"ar[1]": 0.9}).forecast(2)).all(axis=None)
    with pytest.raises(vc.InputError, match="not stationary"):
        model.filter(y, {"ar[1]": 1.1}).forecast(2)


@pytest.mark.parametrize("method", ["joint", "sequential"])
def test_an_outlier_at_the_end_tells_no_more_than_a_gap(method):
    y = np.random.default_rng(1).normal(size=100).cumsum()
    y[-1] += 20
    result = vc.detect_outliers(y, vc.ARIMA((0, 1, 0)), types=["AO"], critical=5, method=method)
    assert result.table["observation"].tolist() == [100]
    ahead = result.forecast(3)
    assert_allclose(ahead["mean"], y[-2])
    assert_allclose(ahead["variance"], result.fit.sigma**2 * np.array([2, 3, 4]))


@pytest.mark.parametrize("method", ["joint", "sequential"])
def test_outlier_forecasts_allow_for_gaps_and_the_effects_sizes(method):
    y = signal.lfilter([1], [1, -0.6], np.random.default_rng(2).normal(size=120))
    y[60] += 12
    y[114:] += 12
    y[[30, 118]] = np.nan
    result = vc.detect_outliers(
        y, vc.ARIMA((1, 0, 0)), types=["AO", "LS"], critical=4, method=method
    )
    found = list(zip(result.table["type"], result.table["observation"], strict=True))
    assert found == [("AO", 61), ("LS", 115)]
    effects = vc.outlier_regressors(np.zeros(126), found).to_numpy()
    variance = dense_forecast(result.fit, y, 6, effects=effects)[1]
    assert_allclose(result.forecast(6)["variance"], variance, rtol=1e-8)
