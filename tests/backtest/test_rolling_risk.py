import numpy as np
import pandas as pd
import pytest
from arch.univariate import backtest as peer
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats

import volcast as vc


@pytest.mark.parametrize(("size", "level"), [(20, 0.5), (100, 0.99), (250, 0.99), (400, 0.9)])
def test_rolling_historical_risk_equals_sorting(usd, size, level):
    r = usd.round(1).to_numpy()  # with many ties
    table = vc.rolling_risk(r, "historical", level=level, window=size, test_size=1500).table
    losses = -np.sort(sliding_window_view(r[-1500 - size : -1], size), axis=1)
    share = np.clip(round(size * (1 - level), 9) - np.arange(size), 0, 1)
    assert_allclose(table["var"], losses[:, np.count_nonzero(share) - 1])
    assert_allclose(table["es"], losses @ share / share.sum(), atol=1e-12)


@pytest.mark.parametrize("method", ["model", "filtered"])
def test_each_day_is_the_risk_of_a_fit_on_the_days_before(usd, method):
    model = vc.GJR(dist="t")
    table = vc.rolling_risk(usd, method, model=model, window=1000, test_size=40).table
    for day in table.index[::13]:
        risk = model.fit(usd[:day].iloc[-1001:-1]).risk(method=method)
        assert_allclose(table.loc[day], [usd[day], risk.var, risk.es], rtol=1e-5)


def test_money_positions_on_percent_returns_get_a_warning(euro):
    with pytest.warns(vc.DataWarning, match="100 times that in money"):
        vc.rolling_risk(euro, "historical", positions={"USD": 1e6}, test_size=20)


def test_normal_and_correlation_methods(euro):
    held = {"USD": 2.0, "JPY": -1.0}
    pair = euro[["USD", "JPY"]] / 100  # positions times fractions are money
    normal = vc.rolling_risk(pair, "normal", positions=held, window=300, test_size=20).var
    assert normal.iloc[-1] == pytest.approx(vc.normal_risk(None, held, returns=pair[-301:-1]).var)
    dynamic = vc.rolling_risk(pair, "model", model=vc.RDCC(), positions=held, test_size=20).var
    assert dynamic.iloc[0] == pytest.approx(
        vc.RDCC().fit(pair[:-20]).risk(held, kind="simple", percent=False).var
    )


def test_longer_horizons_are_tested_without_overlap(usd):
    rolling = vc.rolling_risk(usd, horizon=10, test_size=200, refit_every=50, paths=1000, seed=1)
    assert rolling.table["return"].iloc[0] == pytest.approx(usd[-200:-190].sum())
    assert len(rolling.backtest().days) == 20


def test_coverage_tests_agree_with_arch(usd):
    result = vc.rolling_risk(usd, "normal", level=0.95, window=250, test_size=1500).backtest()
    r, var = result.days["return"], result.days["var"]
    theirs = [
        peer.kupiec_pof(r, var),
        peer.christoffersen_independence(r, var),
        peer.christoffersen_conditional_coverage(r, var),
    ]
    assert_allclose(result.table[["statistic", "pvalue"]][:3], [[t.stat, t.pval] for t in theirs])
    assert result.traffic_light == peer.traffic_light(r, var, 0.05).zone
    assert len(result.plot().axes[0].lines[2].get_xdata()) == result.violations


@pytest.mark.parametrize(
    ("count", "zone"),
    [
        (0, "green"),
        (1, "green"),
        (4, "green"),
        (5, "yellow"),
        (9, "yellow"),
        (10, "red"),
        (250, "red"),
    ],
)
def test_any_number_of_violations_gives_defined_results(count, zone):
    # The zones are those of the Basel Committee's 1996 framework.
    r = np.where(np.arange(250) < count, -3 - np.linspace(0, 1, 250), 0.1)
    result = vc.var_backtest(r, np.full(250, 2.0), np.full(250, 2.5), seed=1)
    assert (result.violations, result.traffic_light) == (count, zone)
    assert np.isfinite(result.table).all(axis=None)


def rejections(scale, trials):
    rng, z = np.random.default_rng(1), stats.norm.ppf(0.95)
    tables = []
    for seed in range(trials):
        volatility = np.exp(rng.normal(0, 0.3, 2000))
        r = scale * volatility * rng.normal(size=2000)
        forecasts = z * volatility, stats.norm.pdf(z) / 0.05 * volatility
        tables.append(vc.var_backtest(r, *forecasts, level=0.95, seed=seed).table["pvalue"] < 0.05)
    return pd.DataFrame(tables).mean()


@pytest.mark.slow
def test_the_backtests_have_size_and_power():
    size = rejections(1, 600)
    assert size.between(0.025, 0.08).all(), size
    assert (rejections(1.3, 40).drop("independence") > 0.9).all()


@pytest.mark.slow
def test_the_dynamic_quantile_test_keeps_its_size_with_few_violations():
    rng, var = np.random.default_rng(1), np.full(250, stats.norm.ppf(0.99))
    tests = [vc.var_backtest(rng.normal(size=250), var, seed=s).tests for s in range(250)]
    assert 0.01 < np.mean([t["dynamic_quantile"].pvalue < 0.05 for t in tests]) < 0.085


def test_the_losses_prefer_the_true_var_and_es():
    r = np.random.default_rng(1).normal(size=200_000)
    z, ones = stats.norm.ppf(0.95), np.ones(len(r))
    es = stats.norm.pdf(z) / 0.05
    true, *wrong = (
        vc.var_backtest(r, a * z * ones, b * es * ones, level=0.95)
        for a, b in [(1, 1), (1.1, 1), (0.9, 1), (1, 1.1), (1, 0.9)]
    )
    assert all(
        true.fissler_ziegel_loss.mean() < other.fissler_ziegel_loss.mean() for other in wrong
    )
    assert all(true.tick_loss.mean() < other.tick_loss.mean() for other in wrong[:2])


@pytest.mark.filterwarnings("ignore::volcast.DataWarning")
def test_a_gap_in_an_asset_that_is_not_held_does_not_shift_the_dates(euro):
    table = euro[["USD", "JPY", "GBP"]].iloc[:600].copy()
    table.iloc[-5, 2] = np.nan
    options = {"model": vc.RDCC(), "positions": {"USD": 1, "JPY": 1}, "test_size": 20}
    with_gap, without = (vc.rolling_risk(r, "model", **options) for r in (table, table.dropna()))
    pd.testing.assert_frame_equal(with_gap.table, without.table)


@pytest.mark.parametrize("model", [vc.GJR(dist="t"), vc.GARCH(ar=1, ma=1), vc.MSGARCH()])
def test_between_refits_each_day_is_the_risk_of_the_updated_fit(usd, model):
    r, options = usd[-1200:], {"model": model, "test_size": 40, "refit_every": 20, "seed": 1}
    table = vc.rolling_risk(r, "filtered", threads=1, **options).table
    assert table.equals(vc.rolling_risk(r, "filtered", threads=3, **options).table)
    risk = model.fit(r[:-40]).update(r[-40:-21]).risk(method="filtered")
    assert_allclose(table.iloc[19], [r.iloc[-21], risk.var, risk.es], rtol=1e-5)
