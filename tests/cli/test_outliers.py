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
