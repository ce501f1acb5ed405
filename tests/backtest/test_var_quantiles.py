"""The quantiles behind MVaR, against closed forms and against many plain paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcast as vc
from volcast import _core

HORIZONS = [1, 7, 20, 60]
CASES = {
    "GARCH": (vc.GARCH(), [0.1, 0.02, 0.09, 0.89]),
    "GJR": (vc.GJR(mean="zero"), [0.02, 0.02, 0.16, 0.88]),
    "RiskMetrics": (vc.RiskMetrics(), []),
    "moving average": (vc.MovingAverage(50), []),
    "FIGARCH": (vc.FIGARCH(mean="zero"), [0.03, 0.2, 0.45, 0.55]),
    "short FIGARCH": (vc.FIGARCH(truncation=30, mean="zero"), [0.03, 0.2, 0.45, 0.55]),
    "MS-GARCH": (vc.MSGARCH(mean="zero"), [0.01, 0.03, 0.9, 0.3, 0.1, 0.8, 0.97, 0.1]),
    "three regimes": (
        vc.MSGARCH(3, mean="zero"),
        [0.01, 0.03, 0.9, 0.05, 0.05, 0.9, 0.6, 0.1, 0.8, 0.9, 0.08, 0.05, 0.9, 0.1, 0.2],
    ),
    "EGARCH": (vc.EGARCH(mean="zero"), [0.0, 0.15, -0.1, 0.97]),
    "AR mean": (vc.GARCH(ar=1), [0.05, 0.3, 0.02, 0.09, 0.89]),
    "skewed t": (vc.GARCH(mean="zero", dist="skewt"), [0.02, 0.09, 0.89, 6, -0.2]),
    "GED": (vc.GARCH(mean="zero", dist="ged"), [0.02, 0.09, 0.89, 1.3]),
}


def repeated_quantiles(fit, origins, horizons=HORIZONS, threads=2):
    """The same origin many times over, each time on paths of its own."""
    rows = (np.tile(row, (origins, 1)) for row in (fit.state.params, fit.state.recursion))
    field = [(fit.model._native(), *rows)]
    return _core.simulated_quantiles(field, horizons, 1280, 0.05, 1, threads, None)[0]


@pytest.mark.parametrize("name", CASES)
def test_quantiles_are_unbiased_and_beat_two_thousand_plain_paths(usd, name):
    model, params = CASES[name]
    fit = model.filter(usd, params)
    totals = fit.simulate(60, paths=300_000, seed=2).returns.cumsum(axis=1)
    totals = totals[:, np.subtract(HORIZONS, 1)]
    truth, spread = np.quantile(totals, 0.05, axis=0), totals.std(axis=0)
    errors = (repeated_quantiles(fit, 300) - truth) / spread
    plain = (np.quantile(totals.reshape(150, 2000, -1), 0.05, axis=1) - truth) / spread
    assert_allclose(errors.mean(axis=0), 0, atol=0.02)  # the truth's own error is about 0.005
    assert np.mean(errors**2) < np.mean(plain**2)


def test_one_day_is_exact(usd):
    fit = CASES["GARCH"][0].filter(usd, CASES["GARCH"][1])
    expected = stats.norm.ppf(0.05, 0.1, np.sqrt(fit.forecast(1)["variance"][1]))
    assert_allclose(repeated_quantiles(fit, 2, [1]), expected, rtol=1e-8)
    regimes = CASES["MS-GARCH"][0].filter(usd, CASES["MS-GARCH"][1])
    assert_allclose(repeated_quantiles(regimes, 2, [1]), -regimes.risk(level=0.95).var, rtol=1e-6)


@pytest.mark.parametrize("name", ["RiskMetrics", "moving average"])
@pytest.mark.parametrize("scale", [1e-40, 1e40])
def test_units_beyond_single_precision_do_not_matter(usd, name, scale):
    plain, scaled = (repeated_quantiles(CASES[name][0].fit(usd * s), 5) for s in (1, scale))
    assert_allclose(scaled / scale, plain, rtol=1e-4)


def test_threads_and_the_order_of_horizons_change_no_bit(usd):
    fit = CASES["FIGARCH"][0].filter(usd, CASES["FIGARCH"][1])
    backwards = repeated_quantiles(fit, 40, HORIZONS[::-1], threads=3)
    assert np.array_equal(backwards[:, ::-1], repeated_quantiles(fit, 40, threads=1))
