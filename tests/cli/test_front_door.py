"""What a new user sees: the answer, the findings and the help."""

import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from manual import run_command

COMMANDS = [
    "backtest",
    "risk",
    "report",
    "inspect",
    "fit",
    "forecast",
    "breaks",
    "outliers",
    "correlation",
]
QUICK = "--test-size", 40, "--horizons", "1,5", "--seed", 1
LAUNCH = sys.executable, "-c", "import volcast_launcher; volcast_launcher.main()"


def test_the_answer_for_a_file_of_bars_fits_a_terminal(volcast, tmp_path):
    close = vc.datasets.euro_rates()["2005":"2012"]["USD"]
    ends = pd.concat([close.shift().bfill(), close], axis=1, keys=["Open", "Close"])
    wick = 1 + np.random.default_rng(1).exponential(0.002, len(close))
    ends.assign(High=ends.max(axis=1) * wick, Low=ends.min(axis=1) / wick).to_csv(
        tmp_path / "b.csv"
    )
    text = volcast("backtest", tmp_path / "b.csv", "--refit-every", 100).out
    assert all(name in text for name in vc.full_field(realized=True))
    assert len(text.splitlines()) <= 40
    assert max(map(len, text.splitlines())) <= 80
    assert text.index("Use ") < text.index("Annualised volatility") < text.index("QLIKE")


def test_detail_prints_the_summary(volcast, usd_file):
    r = vc.returns(vc.read_prices(usd_file)["USD"])
    summary = vc.backtest(r, test_size=40, horizons=(1, 5), seed=1).summary()
    assert (
        volcast("backtest", usd_file, "--field", "paper", "--detail", *QUICK).out == f"{summary}\n"
    )


def test_models_chooses_the_field_and_csv_holds_its_forecasts(volcast, usd_file, tmp_path):
    outputs = "--csv", tmp_path / "f.csv", "--plot", tmp_path / "f.svg", "--json"
    document = volcast(
        "backtest", usd_file, "--models", "tarch:t,garch,MEAN", *outputs, *QUICK
    ).json
    assert list(document["mean_loss"]["qlike"]) == ["GARCH expanding", "tarch:t", "Mean"]
    assert document["answer"]["benchmark"] == "GARCH expanding"
    assert "<svg" in (tmp_path / "f.svg").read_text()
    table = pd.read_csv(tmp_path / "f.csv", parse_dates=["origin"], index_col=["origin", "horizon"])
    r = vc.returns(vc.read_prices(usd_file)["USD"])
    for known in (r[:-7], r):
        row = table.loc[known.index[-1], 5]
        forecast = vc.GARCH(mean="zero").fit(known).forecast(5)["variance"].sum()
        assert row["GARCH expanding"] == pytest.approx(forecast, rel=1e-4)
    assert table.loc[(r.index[-8], 5), "realized"] == pytest.approx((r[-7:-2] ** 2).sum())
    assert np.isnan(row["realized"])


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--models", "garch,nope"], "'nope'"), (["--models=gjr", "--field=paper"], "not both")],
)
def test_a_bad_field_is_refused(volcast, options, message):
    run = volcast("backtest", "--example", *options)
    assert run.code == 2
    assert message in run.err


def test_fit_leads_with_annualised_volatility(volcast, usd_file):
    fit = vc.GARCH().fit(vc.returns(vc.read_prices(usd_file)["USD"]))
    now = np.sqrt(250 * fit.forecast(1)["variance"].iloc[0])
    assert f"annualised volatility of USD is now {now:#.3g}%" in volcast("fit", usd_file).out[:80]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_help_is_whole_and_its_examples_run(volcast, command, tmp_path, monkeypatch):
    text = volcast(command, "--help").out
    assert not re.search(r"<\w|\.\.\.|None|TEXT|INTEGER", text)
    assert "\nAn unclear file:\n" in text
    monkeypatch.chdir(tmp_path)
    rates = vc.datasets.euro_rates()["2016":"2019"]
    rates[["USD"]].to_csv("prices.csv")
    rates[["USD", "JPY"]].set_axis(["A", "B"], axis=1).to_csv("stocks.csv")
    examples = text.partition("\nExamples:\n")[2].strip().splitlines()
    assert examples
    assert all(run_command(line) for line in examples)


@pytest.mark.parametrize("delay", [0.25, 2.5])  # during the imports, and during the work
def test_ctrl_c_is_quiet(delay):
    command = [*LAUNCH, "backtest", "--example", "--test-size=6000", "--also=msgarch:t"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        assert process.communicate() == (b"", b"")
    assert process.returncode in (130, -signal.SIGINT)


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*LAUNCH, "fit", "--example"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert run.stderr == b""


def test_a_short_file_gets_a_shorter_test(volcast, tmp_path):
    vc.datasets.euro_rates()[["JPY"]][-599:].to_csv(tmp_path / "short.csv")
    run = volcast("backtest", tmp_path / "short.csv", "--refit-every", 50, "--json")
    assert (run.json["test_size"], run.json["horizons"]) == (199, [1, 20])
    assert "the test takes 199 days" in run.err
    assert (
        "Calibrated"
        in volcast("risk", tmp_path / "short.csv", "--backtest", "--json").json["backtests"]
    )


def test_value_sizes_one_holding_and_its_side_is_said(volcast, usd_file):
    sized, plain = (
        volcast("risk", usd_file, *more, "--json").json for more in (["--value=250"], [])
    )
    assert sized["methods"]["Normal"]["var"] == pytest.approx(
        2.5 * plain["methods"]["Normal"]["var"]
    )
    assert "price of USD rises" in " ".join(volcast("risk", usd_file, "--value=-1").out.split())


def test_a_column_cannot_be_its_own_exchange_rate(volcast):
    options = "--position=JPY=100", "--currency=JPY=JPY", "--base=EUR", "--rate=EURJPY=JPY"
    run = volcast("risk", "--example", *options)
    assert run.code == 2
    assert "converted by its own price" in run.err
