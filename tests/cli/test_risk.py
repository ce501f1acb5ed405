import pytest

import volcast as vc


@pytest.fixture
def prices(tmp_path):
    table = vc.datasets.euro_rates()["2010":"2015"][["JPY", "CAD", "USD"]].set_axis(
        ["A", "B", "EURUSD"], axis=1
    )
    table.to_csv(tmp_path / "prices.csv")
    return table, tmp_path / "prices.csv"


def test_a_positions_file_with_currencies(volcast, prices, tmp_path):
    (tmp_path / "held.csv").write_text("asset,quantity,currency\nA,10,EUR\nB,-300,USD\n")
    document = volcast(
        "risk", prices[1], "--positions", tmp_path / "held.csv", "--base", "USD", "--json"
    ).json
    expected = vc.historical_risk(
        prices[0], {"A": 10, "B": -300}, units="quantity", currencies={"A": "EUR"}, base="USD"
    )
    assert document["methods"]["Historical"]["var"] == pytest.approx(expected.var)


def test_inline_positions_with_a_backtest(volcast, prices):
    text = volcast(
        "risk", prices[1], "--positions", "A=400,B=-200", "--backtest", "--test-size=100"
    ).out
    assert "1% chance of losing" in text
    assert "Basel zone" in text
    assert "'Z' has no price column" in volcast("risk", prices[1], "--position", "Z=1").err


def test_a_backtest_of_no_days_is_refused(volcast):
    run = volcast("risk", "--example", "--column", "USD", "--backtest", "--test-size", 0)
    assert run.code == 2
    assert "test_size" in run.err


def test_default_positions_take_any_name_and_unused_options_are_noted(volcast, prices, tmp_path):
    prices[0][["A"]].set_axis(["Acme, Inc"], axis=1).to_csv(tmp_path / "one.csv")
    run = volcast("risk", tmp_path / "one.csv", "--base", "USD", "--json")
    assert run.json["methods"]["Historical"]["var"] == pytest.approx(
        vc.historical_risk(prices[0], {"A": 100}).var
    )
    assert "--base has no effect" in run.err
