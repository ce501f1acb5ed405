import numpy as np
import pandas as pd
import pytest


def test_outliers_chooses_a_model_and_writes_the_adjusted_series(volcast, tmp_path):
    logs = np.random.default_rng(0).normal(0, 0.01, 120).cumsum()
    logs[60] += 0.3
    dates = pd.date_range("2010", periods=120, freq="MS", name="date")
    pd.DataFrame({"=sales": np.exp(logs)}, dates).to_csv(tmp_path / "y.csv")
    run = volcast("outliers", tmp_path / "y.csv", "--log", "--json", "-o", tmp_path / "out.csv")
    assert [(row["date"], row["type"]) for row in run.json["outliers"]] == [("2015-01-01", "AO")]
    assert "chose ARIMA" in run.err
    assert pd.read_csv(tmp_path / "out.csv")["'=sales"][60] == pytest.approx(
        np.exp(logs[60] - 0.3), rel=0.03
    )
    assert "overwritten" in volcast("outliers", tmp_path / "y.csv", "-o", tmp_path / "y.csv").err


def test_outliers_takes_a_significance_in_place_of_a_critical_value(volcast, tmp_path):
    dates = pd.date_range("2010", periods=300, name="date")
    y = 50 + np.random.default_rng(0).normal(size=300)
    pd.DataFrame({"y": y}, dates).to_csv(tmp_path / "y.csv")
    command = ("outliers", tmp_path / "y.csv", "--order", "0,0,0", "--json")
    usual, asked = volcast(*command).json, volcast(*command, "--significance", "0.05").json
    assert (usual["critical"], usual["significance"]) == (3.5, None)
    assert asked["significance"] == 0.05
    assert asked["critical"] > 3.5
    assert "not both" in volcast(*command, "--significance", "0.05", "--critical", "4").err
