import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import volcast as vc

AIRLINE = vc.ARIMA((0, 1, 2), (0, 1, 1, 12))
AR1 = vc.ARIMA((1, 0, 0))
# Tsay's notes.
PUBLISHED = {
    ("TC", 31): -0.097,
    ("TC", 79): -0.392,
    ("AO", 80): -0.119,
    ("TC", 81): 0.182,
    ("AO", 87): 0.091,
    ("LS", 121): 0.310,
    ("AO", 124): -0.099,
    ("LS", 130): -0.091,
    ("AO", 184): -0.086,
}
both_methods = pytest.mark.parametrize("method", ["joint", "sequential"])


def ar1(n=200, seed=0):
    return signal.lfilter([1], [1, -0.5], np.random.default_rng(seed).normal(size=n))


def found(result):
    return list(zip(result.table["type"], result.table["observation"], strict=True))


def test_the_published_effects_are_reproduced(miles):
    fit = AIRLINE.fit(miles, vc.outlier_regressors(miles, PUBLISHED))
    assert_allclose(fit.params, [-0.5622, 0.0876, -0.4810, *PUBLISHED.values()], atol=0.003)
    assert fit.loglik == pytest.approx(409.66, abs=0.01)  # R's arima


def test_both_methods_find_the_published_dates(miles):
    assert set(PUBLISHED) <= set(found(vc.detect_outliers(miles, AIRLINE)))
    first_pass = vc.detect_outliers(miles, AIRLINE, critical=3, method="sequential").table
    assert {at for _, at in PUBLISHED} <= set(first_pass["observation"])
    assert_allclose(
        first_pass.set_index("observation")["effect"][[79, 121, 81]],
        [-0.37, 0.30, 0.25],
        atol=0.015,
    )


def test_the_nile_matches_tsoutliers(reference_data):
    flow = pd.read_csv(reference_data / "nile.csv", index_col=0)["flow"]
    result = vc.detect_outliers(flow, vc.ARIMA((0, 0, 0)), critical=3)
    assert found(result) == [("LS", 29), ("AO", 43)]
    assert_allclose(result.table["effect"], [-242.23, -399.52], atol=0.01)


@both_methods
@pytest.mark.parametrize(("kind", "decay"), [("AO", 0), ("LS", 1), ("TC", 0.7), ("IO", -0.5)])
def test_each_kind_is_typed_removed_and_carried_forward(method, kind, decay):
    clean = signal.lfilter([1], [1, 0.5], np.random.default_rng(0).normal(size=200))
    effect = np.r_[np.zeros(192), 12.0 * float(decay) ** np.arange(11)]
    result = vc.detect_outliers(clean + effect[:200], AR1, method=method)
    if method == "sequential" and kind == "LS":  # the shift has already spoilt its fixed estimates
        assert 193 in set(result.table["observation"])
        return
    assert found(result)[0] == (kind, 193)
    assert_allclose(result.adjusted, clean, atol=3)
    assert_allclose(
        result.forecast(3)["mean"], AR1.fit(clean).forecast(3)["mean"] + effect[200:], atol=1.5
    )


@both_methods
def test_the_ends_and_neighbours(method):
    y = ar1()
    y[[0, 100, 101, 199]] += [9, 9, -9, 9]
    result = vc.detect_outliers(y, AR1, method=method)
    assert {101, 102, 200} <= set(result.table["observation"])
    assert (("AO", 1) in found(result)) == (
        method == "joint"
    )  # the first has no conditional residual
    assert found(result)[-1] == ("unknown", 200)
    assert "type cannot be known" in " ".join(result.summary().split())


def test_collinear_effects_are_reported_once():
    y = np.random.default_rng(0).normal(size=100).cumsum()
    y[0] += 15  # the same as a level shift at the second observation
    y[50:] += 15  # in a random walk, the same as an innovational outlier
    assert found(vc.detect_outliers(y, vc.ARIMA((0, 1, 0)))) == [("AO", 1), ("LS", 51)]


@both_methods
def test_a_clean_series_is_left_alone(method):
    result = vc.detect_outliers(ar1(), AR1, method=method)
    assert result.table.empty
    assert_allclose(result.adjusted, ar1())
    assert_allclose(result.forecast(2), AR1.fit(ar1()).forecast(2))


def test_short_gappy_and_mostly_constant_series():
    short = ar1(15)
    short[7] += 20
    assert vc.detect_outliers(short, AR1).table["observation"].tolist() == [8]
    gappy = ar1()
    gappy[[30, 31, 90]] = np.nan, np.nan, 15
    assert found(vc.detect_outliers(gappy, AR1)) == [("AO", 91)]
    flat = np.full(60, 3.0)
    flat[[10, 40]] = 8, -4
    result = vc.detect_outliers(flat, vc.ARIMA((0, 0, 0)))
    assert found(result) == [("AO", 11), ("AO", 41)]
    assert "exactly" in result.stopped
    assert_allclose(result.adjusted, 3)


@both_methods
def test_a_search_that_runs_away_stops_and_says_so(method):
    with pytest.warns(vc.ConvergenceWarning, match="limit of 20"):
        result = vc.detect_outliers(ar1(), AR1, critical=1.2, method=method)
    assert len(result.table) <= 20
    assert len(result.plot().axes[0].texts) == len(result.table)


def test_future_regressors_may_be_a_bare_array_after_an_outlier():
    x = pd.DataFrame(np.random.default_rng(5).normal(size=(203, 2)), columns=["a", "b"])
    y = ar1() + x["a"][:200]
    y[100] += 9
    result = vc.detect_outliers(y, AR1, x=x[:200])
    assert ("AO", 101) in found(result)
    by_name = result.forecast(3, x[200:][["b", "a"]].reset_index(drop=True))
    pd.testing.assert_frame_equal(result.forecast(3, x[200:].to_numpy()), by_name)
    with pytest.raises(vc.InputError, match=r"values of a and b$"):
        result.forecast(3)
