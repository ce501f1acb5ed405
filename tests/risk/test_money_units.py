"""Risk in money is the same whichever units volcast's own outputs are in."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcast as vc
from volcast.data.inputs import as_series
from volcast.data.returns import compounded

HELD = {"USD": 1e6}


@pytest.fixture(scope="module")
def prices():
    return vc.datasets.euro_rates()["2019":"2022"][["USD", "JPY", "GBP"]]


def textbook(prices):
    """The normal quantile times the standard deviation of the position's daily profit."""
    return stats.norm.ppf(0.99) * 1e6 * prices["USD"].pct_change().std()


@pytest.mark.parametrize("percent", [True, False])
def test_normal_risk_reads_the_record(prices, percent):
    r = vc.returns(prices, kind="simple", percent=percent)
    for source in (
        {"returns": r},
        {"returns": r["USD"]},
        {"returns": r / 100 if percent else 100 * r},
        {"covariance": r.cov()},
        {"volatilities": r.std(), "correlation": r.corr()},
    ):
        assert vc.normal_risk(positions=HELD, **source).var == pytest.approx(textbook(prices))


@pytest.mark.parametrize("percent", [True, False])
def test_a_correlation_fit_and_its_forecasts_read_the_record(prices, percent, tmp_path):
    fit = vc.RDCC().fit(vc.returns(prices, kind="simple", percent=percent))
    plain = vc.RDCC().fit(prices.pct_change().dropna())
    expected = stats.norm.ppf(0.99) * 1e6 * np.sqrt(plain.forecast(1).covariance[0, 0, 0])
    vc.save(fit, tmp_path / "fit.json")
    for copy in (fit, vc.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        ahead = pickle.loads(pickle.dumps(copy.forecast(1)))
        assert copy.risk(HELD).var == pytest.approx(expected)
        assert vc.normal_risk(ahead.cumulative.at(1), HELD).var == pytest.approx(expected)
        assert copy.margins["JPY"].state.series.units() == ("simple", percent)


def test_a_series_keeps_its_record_through_slices_names_and_files(prices, tmp_path):
    r = vc.returns(prices, percent=False)
    r.to_parquet(tmp_path / "r.parquet")
    usd = pd.read_parquet(tmp_path / "r.parquet")["USD"]
    for same in (usd, usd["2020-03"], usd.rename("dollar"), usd - usd.mean(), usd.shift()):
        assert as_series(same).units() == ("log", False)
    assert as_series(100 * usd).units() == ("log", True)
    vc.save(vc.GARCH().fit(usd), tmp_path / "fit.json")
    assert vc.load(tmp_path / "fit.json").state.series.units() == ("log", False)
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == 1


def test_each_column_is_judged_by_its_own_size():
    moves = np.random.default_rng(1).normal(size=(300, 2)) * [1e-4, 1e-2]
    r = vc.returns(pd.DataFrame(np.exp(moves.cumsum(axis=0)), columns=["bill", "stock"]))
    assert as_series(r["bill"]).units().percent
    assert not as_series(r["stock"] / 100).units().percent


def test_a_record_that_no_longer_fits_is_ignored(prices):
    r = vc.returns(prices, kind="simple", percent=False)["USD"]
    assert as_series(1e6 * r).units() == ("log", True)
    for junk in ("{", "[]", '{"kind": "simple", "percent": false, "sizes": {"USD": 0}}', 3):
        scaled = 100 * r
        scaled.attrs = dict.fromkeys(r.attrs, junk)
        assert as_series(scaled).units() == ("log", True)


def test_stated_units_win_with_a_warning(prices):
    r = vc.returns(prices, kind="simple")
    with pytest.warns(vc.DataWarning, match="recorded as percent.*100 times too large"):
        risk = vc.normal_risk(None, HELD, returns=r, percent=False)
    assert risk.var == pytest.approx(100 * textbook(prices))
    with pytest.warns(vc.DataWarning, match="recorded as simple"):
        assert as_series(r["USD"]).units(kind="log") == ("log", True)
    with pytest.raises(vc.InputError, match="kind"):
        as_series(r["USD"]).units(kind="gross")


def test_without_a_record_the_scale_is_checked(prices):
    fractions = prices.pct_change().dropna()
    with pytest.warns(vc.DataWarning, match="looks like percent.*percent=True"):
        vc.normal_risk((100 * fractions).cov(), HELD)
    with pytest.warns(vc.DataWarning, match="looks like fractions.*percent=False"):
        vc.RDCC().fit(fractions).risk(HELD, kind="simple")
    with pytest.warns(vc.DataWarning, match="multiply them by 100"):
        compounded(fractions)


def test_minutes_may_be_small():
    index = pd.date_range("2024-01-02 09:30", periods=300, freq="min", tz="America/New_York")
    percent = pd.Series(np.random.default_rng(1).normal(0, 0.02, 300), index)
    assert as_series(percent).units().percent
    with pytest.warns(vc.DataWarning, match="looks like fractions"):
        as_series(percent / 100).units()


@pytest.mark.parametrize("kind", ["log", "simple"])
@pytest.mark.parametrize("percent", [True, False])
def test_compounding_gives_back_the_prices(prices, kind, percent):
    levels = compounded(vc.returns(prices, kind=kind, percent=percent))
    np.testing.assert_allclose(levels, prices[1:] / prices.iloc[0])


def test_realized_covariances_carry_their_units():
    index = pd.date_range("2024-01-02 09:30", periods=301, freq="min")
    moves = np.random.default_rng(1).normal(0, 5e-4, 301)
    ticks = pd.DataFrame({"USD": np.exp(moves.cumsum())}, index)
    expected = stats.norm.ppf(0.99) * 1e6 * np.linalg.norm(moves[1:])
    for percent in (True, False):
        day = vc.realized_covariance(ticks, interval=1, percent=percent).at("2024-01-02")
        assert vc.normal_risk(day, HELD).var == pytest.approx(expected)


def test_a_portfolio_study_notices_realized_covariances_in_other_units(prices):
    r = vc.returns(prices)
    realized = 1e-4 * (np.einsum("ti,tj->tij", r, r) + 0.1 * np.eye(3))
    with pytest.warns(vc.DataWarning, match="different units"):
        vc.portfolio_backtest(r, {"m": vc.RDCC()}, realized=realized, test_size=10)
