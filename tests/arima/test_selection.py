import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.seasonal import STL

import volcast as vc
from volcast.arima.differences import kpss, seasonality
from volcast.arima.stl import decompose, trend_window


def noise(n, seed=1):
    return np.random.default_rng(seed).normal(size=n)


def wave(n):
    return 4 * np.sin(2 * np.pi * np.arange(n) / 12)


def differences(y, x=None, **options):
    model = vc.select_arima(y, x, max_order=0, max_seasonal_order=0, **options).model
    return model.order[1], model.seasonal_order[1] if model.seasonal_order else 0


@pytest.mark.parametrize(("n", "period"), [(25, 12), (150, 12), (91, 4), (200, 24), (1200, 366)])
def test_the_decomposition_agrees_with_statsmodels(n, period):
    y, trend, low_pass = noise(n).cumsum() + wave(n), trend_window(period), period + 1
    jumps = {"seasonal_jump": 2, "trend_jump": -(-trend // 10), "low_pass_jump": -(-low_pass // 10)}
    peer = STL(y, period, 11, trend, low_pass, seasonal_deg=0, **jumps).fit(inner_iter=2)
    assert_allclose(decompose(y, period), [peer.trend, peer.seasonal], atol=1e-9)


def test_the_statistics_and_the_choice_match_r(miles):
    y = miles.to_numpy()
    # forecast 8.20: seas.heuristic(ts(y[1:n], frequency = period))
    found = [seasonality(y[:n], p)[0] for n, p in [(216, 12), (31, 12), (50, 4), (100, 7), (41, 2)]]
    assert_allclose(found, [0.8401939, 0.8602185, 0.1762756, 0.1736714, 0.0271338], atol=1e-7)
    # urca: ur.kpss(v, use.lag = trunc(3 * sqrt(length(v)) / 13))
    found = [kpss(v) for v in (y, y[12:] - y[:-12], np.diff(y))]
    assert_allclose(found, [5.3961941, 0.6089989, 0.0246497], atol=1e-7)
    # auto.arima(ic = "bic", max.p = 2, max.q = 2, max.P = 1, max.Q = 1, stepwise = FALSE)
    assert vc.select_arima(miles, period=12).model.name == "ARIMA(0,1,2)(0,1,1)[12]"


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_differences_follow_the_process(unit):
    e = unit * noise(240)
    assert differences(e, period=12) == (0, 0)
    assert differences(e.cumsum(), period=12) == (1, 0)
    assert differences(e.cumsum().cumsum()) == (2, 0)
    assert differences(e + unit * wave(240), period=12) == (0, 1)
    assert differences(e, period=12, d=1, seasonal_d=1) == (1, 1)


def test_a_season_is_seen_through_gaps():
    y = wave(120) + noise(120)
    y[30:60] = np.nan
    assert differences(y, period=12) == (0, 1)
    y[3::12] = np.nan  # a seasonal difference could never fill this month in
    assert differences(y, period=12) == (0, 0)


def test_differences_are_those_of_the_regression_errors():
    x = np.column_stack([noise(240, 2).cumsum(), wave(240)])
    y = x @ [1, 3] + noise(240)
    assert differences(y, period=12)[1] == 1
    assert differences(y, x, period=12) == (0, 0)


def test_short_noise_is_seldom_called_seasonal():
    samples = [noise(26, seed) for seed in range(200)]
    assert sum(seasonality(y, 12)[0] > 0.64 for y in samples) > 20
    assert sum(differences(y, period=12)[1] for y in samples) <= 5
    assert sum(differences(y + wave(26), period=12)[1] for y in samples) >= 180


@pytest.mark.parametrize("n", [14, 16, 24])
def test_intervals_on_short_noise_cover_as_the_true_models_do(n):
    hits = []
    for seed in range(60):
        y = 100 + 10 * noise(n + 6, seed)
        chosen = vc.select_arima(y[:n], period=12)
        assert len(chosen.model.arma_names) <= n // 10
        assert chosen.model.seasonal_order is None
        both = (fit.forecast(6) for fit in (chosen.fit, vc.ARIMA((0, 0, 0)).fit(y[:n])))
        hits.append([np.mean((f["lower"] < y[n:]) & (y[n:] < f["upper"])) for f in both])
    selected, true = np.mean(hits, axis=0)
    assert selected == pytest.approx(true, abs=0.03)


def test_a_near_unit_root_is_ranked_last():
    chosen = vc.select_arima(noise(200), d=1)
    table = chosen.table
    last = table["status"].str.contains("ranked last")
    assert last["ARIMA(0,1,1)"]
    assert last[table["bic"].idxmin()]
    assert last.is_monotonic_increasing
    assert chosen.fit.bic == table["bic"][~last].min()


def test_a_difference_that_the_fit_cancels_is_taken_back():
    y = signal.lfilter([1], [1, -0.8], noise(2200))[200:]
    assert differences(y) == (1, 0)  # the KPSS test alone is wrong here
    assert vc.select_arima(y).model.order == (1, 0, 0)
    assert vc.select_arima(y + 0.05 * np.arange(2000)).model.order[1] == 1


def test_an_ar_root_may_stand_in_for_a_difference_that_was_ruled_out():
    fit = vc.select_arima(noise(2000).cumsum(), d=0).fit
    assert fit.model.order == (1, 0, 0)
    assert fit.params["ar[1]"] > 1 / 1.01
