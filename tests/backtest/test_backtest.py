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
    field = {name: entry for name, entry in vc.standard_field().items() if name != "MS-GARCH"}
    losses = vc.backtest(jse, field, seed=1).mean_loss("msfe")
    one_day = vc.backtest(jse, {"garch": field["GARCH expanding"]}, horizons=1, seed=1)
    assert one_day.mean_loss("mvar").loc["garch", 1] == pytest.approx(0.1734, rel=0.01)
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


def test_var_quantiles_share_their_random_numbers(small):
    # Both are normal at one day, so the same draws give the same standardised quantile.
    ewma, garch = (
        (small.quantiles(1)[name] - small.walks[name].mean[1]) / np.sqrt(small.forecasts(1)[name])
        for name in FIELD
    )
    assert_allclose(ewma, garch)
    assert ewma.mean() == pytest.approx(-1.645, abs=0.02)


def test_mvar_is_the_tick_loss_of_the_total_return(usd, small):
    error = usd.iloc[-60:-53].sum() - small.quantiles(7).iloc[0]
    assert_allclose(small.losses("mvar", 7).iloc[0], np.where(error < 0, -0.95, 0.05) * error)


def test_changing_the_future_changes_no_forecast_of_the_standard_field(usd):
    r = usd.to_numpy(copy=True)[:1000]
    changed = np.r_[r[:-12], 8 * r[:12]]
    before, after = (vc.backtest(x, test_size=50, horizons=(1, 5), seed=1) for x in (r, changed))
    for table in (vc.Backtest.forecasts, vc.Backtest.quantiles):
        assert table(before, 5)[:39].equals(table(after, 5)[:39])
        assert (table(before, 5).iloc[-1] != table(after, 5).iloc[-1]).all()

    models = before.forecasts(5).iloc[:, :10]
    assert_allclose(before.forecasts(5)["Mean"], models.mean(axis=1))
    trimmed = (models.sum(axis=1) - models.min(axis=1) - models.max(axis=1)) / 8
    assert_allclose(before.forecasts(5)["Trimmed mean"], trimmed)
    assert before.tests("msfe", 1).index.tolist() == ["GARCH expanding", "RiskMetrics", "FIGARCH"]


def test_a_backtest_pickles_and_summarises(small):
    summary = pickle.loads(pickle.dumps(small)).summary()
    assert summary == small.summary()
    assert "60 days, 2012-10-05 to 2012-12-31" in summary
    assert "told apart from it" in " ".join(summary.split())
    assert "p-values: ewma" in summary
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


@pytest.mark.parametrize("horizon", [1, 7])
def test_shared_draws_give_the_p_values_of_separate_tests(small, horizon):
    losses = small.losses("qlike", horizon)
    pair, options = (
        (losses.iloc[:, 0], losses.iloc[:, 1:]),
        {"horizon": horizon, "seed": small.seed},
    )
    expected = [test(*pair, **options).pvalue for test in (vc.reality_check, vc.spa)]
    assert small.tests("qlike", horizon).iloc[0].tolist() == expected
