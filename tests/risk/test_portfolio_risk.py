import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcast as vc

FOREIGN = {"currencies": {"B": "GBP", "C": "EUR"}, "base": "USD", "level": 0.9}


def market(seed, days=300):
    walks = np.random.default_rng(seed).standard_t(4, (days, 5)).cumsum(axis=0) / 100
    return pd.DataFrame(
        np.exp(walks) * [50, 80, 20, 1.3, 1.1], columns=["A", "B", "C", "GBPUSD", "EURUSD"]
    )


def test_the_historical_examples(reference_data):
    # Li's notes, after Hull and Abbott. 81.774 is their third example read the ordinary way.
    one, two, three = (
        pd.read_csv(reference_data / "var_examples" / f"{name}.csv", index_col=0)
        for name in ("one_asset", "two_assets", "three_currencies")
    )
    single = vc.historical_risk(one, [400], level=0.9)
    assert_allclose([single.var, single.es], [8.4632, 8.5595], atol=5e-5)
    assert vc.historical_risk(two, [400, 200], level=0.9).var == pytest.approx(8.5386, abs=5e-5)
    held = [1000, 3000, 1000]
    theirs = vc.historical_risk(three, held, rates={"GBPUSD": "GBP", "USDEUR": "EUR"}, **FOREIGN)
    usual = vc.historical_risk(
        three, held, rates={"GBPUSD": "GBP", "EURUSD": "EUR"}, units="local_value", **FOREIGN
    )
    assert_allclose([theirs.var, usual.var], [48.275, 81.774], atol=5e-4)


def test_the_variance_covariance_examples():
    # The same notes, with the exact quantile in place of 2.33.
    day, ten = (
        vc.normal_risk(None, [10, 5], volatilities=[0.02, 0.01], correlation=0.3, horizon=h)
        for h in (1, 10)
    )
    assert_allclose(
        [day.volatility, day.var, ten.var, day.es],
        [0.220227, 0.512325, 1.620114, 0.586953],
        atol=5e-7,
    )
    assert "approximation" in ten.method
    three = vc.normal_risk(
        1e-6 * np.array([[37, -18, -17], [-18, 321, 257], [-17, 257, 227]]), [100, 50, 25]
    )
    assert_allclose([three.volatility, three.var], [1.300721, 3.025929], atol=5e-7)


def test_ranks_survive_floating_point_and_es_counts_the_last_in_part():
    losses = np.random.default_rng(0).permutation(1000) + 1.0
    prices = np.r_[1, np.cumprod(1 - losses / 1e6)]
    risk = vc.historical_risk(prices, [1e6])
    assert_allclose([risk.var, risk.es], [991, 995.5])
    assert_allclose(risk.worst(2)["total"], [1000, 999])
    assert vc.historical_risk(prices, [1e6], es="beyond").es == pytest.approx(996)
    assert vc.historical_risk(prices, [1e6], level=0.9975).es == pytest.approx(
        (1000 + 999 + 998 / 2) / 2.5
    )


@pytest.mark.parametrize("seed", range(15))
def test_properties_of_both_methods(seed):
    prices, rng = market(seed)[["A", "B", "C"]], np.random.default_rng(seed)
    (first, second), level = rng.normal(0, 100, (2, 3)), rng.uniform(0.8, 0.995)
    simple = vc.returns(prices, kind="simple", percent=False)
    for risk in (
        lambda held: vc.historical_risk(prices, held, level=level),
        lambda held: vc.normal_risk(
            None, held, returns=simple, level=level, mean=True, dist="t", nu=5
        ),
    ):
        assert risk(first).es >= risk(first).var
        assert_allclose(
            [risk(7 * first).var, risk(7 * first).es], [7 * risk(first).var, 7 * risk(first).es]
        )
        assert risk(first + second).es <= risk(first).es + risk(second).es + 1e-12


@pytest.mark.parametrize("seed", range(5))
def test_the_way_a_rate_is_quoted_does_not_matter(seed):
    prices, held = market(seed), {"C": -30, "A": 10, "B": 20}
    expected = vc.historical_risk(prices, held, units="quantity", **FOREIGN)
    assert expected.values["B"] == pytest.approx(
        20 * prices["B"].iloc[-1] * prices["GBPUSD"].iloc[-1]
    )
    for rates in (
        {"USDGBP": 1 / prices["GBPUSD"], "USD/EUR": 1 / prices["EURUSD"]},
        {"EURGBP": prices["EURUSD"] / prices["GBPUSD"], "EURUSD": prices["EURUSD"]},
    ):
        risk = vc.historical_risk(
            prices[["A", "B", "C"]], held, units="quantity", rates=rates, **FOREIGN
        )
        assert_allclose(risk.scenarios, expected.scenarios, atol=1e-9)


def test_the_t_closed_form_and_contributions(euro):
    held = {"USD": 100.0, "JPY": -40.0}

    def risk(positions):
        return vc.normal_risk(
            None, positions, returns=euro, mean=True, dist="t", nu=5, percent=True
        )

    loss = -(euro["USD"] - 0.4 * euro["JPY"])
    law = stats.t(5, loss.mean(), loss.std() * np.sqrt(3 / 5))
    assert_allclose(
        [risk(held).var, risk(held).es],
        [law.ppf(0.99), law.expect(lb=law.ppf(0.99), conditional=True)],
    )
    slope = (risk(held | {"JPY": -40.001}).var - risk(held | {"JPY": -39.999}).var) / -0.002
    assert risk(held).contributions["JPY"] == pytest.approx(-40 * slope)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: vc.historical_risk(p, {"Z": 1}), "'Z' has no price column"),
        (
            lambda p: vc.historical_risk(p, {"A": 1}, currencies={"A": "JPY"}, base="USD"),
            "JPYUSD or USDJPY is missing",
        ),
        (lambda p: vc.historical_risk(p, {"A": 1}, level=99), "did you mean 0.99"),
        (lambda p: vc.historical_risk(p, {"A": 1}, level=0.01), "did you mean 0.99"),
        (lambda p: vc.historical_risk(p[:50], {"A": 1}), "too few scenarios.* needs 100"),
        (lambda p: vc.historical_risk(p, [1, 2]), "2 values for 5 assets"),
        (lambda p: vc.normal_risk([[1, 0.5], [0.2, 1]], [1, 1]), "not symmetric"),
        (lambda p: vc.normal_risk([[1, 2], [2, 1]], [1, 1]), "not positive semi-definite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(vc.InputError, match=message):
        call(market(0))
