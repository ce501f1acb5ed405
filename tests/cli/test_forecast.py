import pytest

import volcast as vc


def test_forecast_prints_the_intervals_and_draws_them(volcast, usd_file, usd, tmp_path):
    chart = tmp_path / "fan.png"
    run = volcast("forecast", usd_file, "--horizon=3", "--seed=5", "--json", "--plot", chart)
    expected = vc.GARCH().fit(usd).prediction_intervals(3, seed=5).table
    assert run.json["intervals"][2]["return_lower"] == pytest.approx(expected["return_lower"][3])
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_a_chart_that_cannot_be_written_is_bad_input(volcast, usd_file, tmp_path):
    run = volcast("forecast", usd_file, "--plot", tmp_path / "absent" / "fan.png")
    assert run.code == 2
    assert "cannot write" in run.err
