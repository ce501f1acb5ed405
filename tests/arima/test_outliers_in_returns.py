"""Outlier searches on returns, and on the long series that they come in."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import volcast as vc

NOISE, WALK = vc.ARIMA((0, 0, 0)), vc.ARIMA((0, 1, 1))


@pytest.mark.parametrize("method", ["joint", "sequential"])
def test_clustering_and_heavy_tails_are_named(method):
    clustered = vc.GARCH().simulate([0, 0.02, 0.08, 0.9], 2500, seed=1)
    with pytest.warns(vc.DataWarning, match="volatility clustering"):
        result = vc.detect_outliers(clustered.cumsum(), WALK, significance=0.05, method=method)
    assert "looks like returns" in result.summary()
    heavy = np.random.default_rng(0).standard_t(4, 2000)
    with pytest.warns(vc.DataWarning, match="with heavy tails, whose"):
        vc.detect_outliers(heavy, NOISE, significance=0.05, method=method)


@pytest.mark.parametrize("critical", [3.5, 12])
def test_true_outliers_in_normal_noise_are_no_evidence(critical):
    y = np.random.default_rng(0).normal(size=1000)
    y[20::40] += np.linspace(6, 20, 25)
    y[500:505] -= 15
    assert not vc.detect_outliers(y, NOISE, types=["AO"], critical=critical).notes


def test_adjusted_returns_keep_their_units():
    moves = np.random.default_rng(0).normal(0, 0.01, 300)
    moves[100] = 0.2
    prices = vc.datasets.euro_rates()["USD"][:300] * 0 + np.exp(moves.cumsum())
    r = vc.returns(prices, percent=False)
    assert vc.detect_outliers(r, NOISE).adjusted.attrs == r.attrs != {}


def test_a_long_search_seldom_estimates_yet_ends_at_the_joint_estimates(monkeypatch):
    y = signal.lfilter([1, 0.4], [1, -1], np.random.default_rng(0).normal(size=10_000))
    y[100::250] += 4.5
    calls, estimate = [], vc.ARIMA._estimate
    monkeypatch.setattr(vc.ARIMA, "_estimate", lambda *args: calls.append(1) or estimate(*args))
    result = vc.detect_outliers(y, WALK, types=["AO", "LS"], critical=5)
    assert result.table["observation"].tolist() == list(range(101, 10_000, 250))
    assert len(calls) < 25  # one for each find would be over 40
    known = vc.outlier_regressors(y, result.table[["type", "observation"]].to_numpy())
    direct = WALK.fit(y, known).params
    assert_allclose(result.fit.params[direct.index], direct, atol=1e-4)
