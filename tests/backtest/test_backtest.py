import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import volcast as vc

FIELD = {"ewma": vc.RiskMetrics(), "garch": (vc.GARCH(), vc.Rolling(500))}


@pytest.fixture(scope="module")
def small(usd):
    return vc.backtest(usd, FIELD, test_size=60, horizons=(1, 7), seed=1)


def test_jse_losses_match_an_independent_calculation(jse):
    # The design of Babikir et al., recomputed in NumPy on this copy of the index.
    losses = vc.backtest(jse, seed=1).mean_loss("msfe")
    benchmark = losses.loc["GARCH expanding"]
    assert_allclose(benchmark, [36.982, 2295.2, 25727.5, 91478], rtol=1e-4)
    ratios = {
        "GARCH rolling 0.50": [0.994, 1.038, 0.912, 0.628],
        "GARCH rolling 0.25": [1.011, 1.000, 0.822, 0.548],
        "RiskMetrics": [0.996, 1.181, 1.205, 1.473],
        "Moving average": [1.290, 2.926, 1.982, 1.852],
    }
    assert_allclose(losses.loc[list(ratios)] / benchmark, list(ratios.values()), atol=6e-4)


@pytest.mark.parametrize("horizon", [1, 7])
def test_losses_follow_their_definitions(usd, small, horizon):
    origins = usd.index[-61 : len(usd) - horizon]
    assert small.losses("msfe", horizon).index.equals(origins)
    for origin in origins[::13]:
        forecast = horizon * vc.RiskMetrics().fit(usd[:origin]).forecast(1)["variance"][1]
        realized = (usd[origin:].iloc[1 : 1 + horizon] ** 2).sum()
        msfe, qlike = (small.losses(kind, horizon)["ewma"][origin] for kind in ("msfe", "qlike"))
        assert msfe == pytest.approx((realized - forecast) ** 2)
        assert qlike == pytest.approx(np.log(forecast) + realized / forecast)
    assert_allclose(small.mean_loss("qlike")[horizon], small.losses("qlike", horizon).mean())


def test_a_backtest_pickles_and_summarises(small):
    summary = pickle.loads(pickle.dumps(small)).summary()
    assert summary == small.summary()
    assert "60 days, 2012-10-05 to 2012-12-31" in summary
    assert "<td>" in summary._repr_html_()


def test_origins_with_a_failed_fit_are_left_out_for_everyone(usd):
    r = usd.to_numpy(copy=True)[:500]
    r[300:360] = 0
    field = {"ewma": vc.RiskMetrics(), "short": (vc.ARCH(mean="zero"), vc.Rolling(50))}
    with pytest.warns(vc.ConvergenceWarning, match="short: 11 of 300"):
        result = vc.backtest(r, field, test_size=300, horizons=1)
    losses = result.losses("msfe", 1)
    assert result.mean_loss().loc["ewma", 1] == pytest.approx(
        losses["ewma"][losses["short"].notna()].mean()
    )
    assert "11 origins" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_size": 100}, "horizon of 120"),
        ({"forecasters": {}}, "at least one name"),
        ({"forecasters": {"x": "garch"}}, "forecaster 'x': expected a volatility model"),
        ({"forecasters": {"x": (vc.RiskMetrics(), vc.Weighted())}}, "no effect"),
    ],
)
def test_bad_arguments_are_named(usd, options, message):
    with pytest.raises(vc.InputError, match=message):
        vc.backtest(usd, **options)


def test_unknown_losses_are_refused(small):
    with pytest.raises(vc.InputError, match="1 or 7"):
        small.losses("msfe", 5)
    with pytest.raises(vc.InputError, match="'msfe'"):
        small.mean_loss("mae")
