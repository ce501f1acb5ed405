import numpy as np
from numpy.testing import assert_allclose

import volcast as vc
from volcast.arima.effects import Effect, EffectFilters
from volcast.arima.regression import Regression


def test_updates_agree_with_a_regression_from_scratch():
    y = np.random.default_rng(0).normal(size=120)
    y[40] = np.nan
    model, params = vc.ARIMA((1, 0, 1)), {"ar[1]": 0.5, "ma[1]": 0.3}
    first = model.filter(y, params)
    state = Regression(first, EffectFilters(model, first.state.arma, 0.7, len(y)))
    waiting = [Effect("LS", 30), Effect("AO", 31), Effect("TC", 29), Effect("LS", 35)]
    while len(waiting) > 1:
        state.gains(waiting)
        state.add(waiting.pop(0))
    state.drop(3)  # AO32, after the gap, the constant and LS31
    gain = state.gains(waiting)[0]
    state.add(waiting[0])
    direct = model.filter(y, params, vc.outlier_regressors(y, [("LS", 31), ("TC", 30), ("LS", 36)]))
    assert_allclose(state.errors, direct.state.errors, atol=1e-12)
    assert_allclose(state.noise, direct.state.noise, atol=1e-12)
    expected = direct.state.regression / direct.state.unit_errors / direct.state.design.scales[0]
    assert_allclose(state.statistics()[1:], expected)
    assert_allclose(gain, abs(expected[-1]))
