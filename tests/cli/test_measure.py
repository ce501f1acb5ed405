import io

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from data.test_ranges import brownian_bars

QUICK = ("--test-size", 30, "--horizons", "1,2", "--refit-every", 30, "--seed", 1, "--json")
RANGE_MODELS = {"HAR", "Log-HAR", "Realized GARCH"}
pytestmark = pytest.mark.filterwarnings("ignore::volcast.ConvergenceWarning")


@pytest.fixture
def bars(tmp_path):
    table = brownian_bars(400, 50).rename_axis("date")
    table.assign(rv=vc.range_variance(table, estimator="parkinson")).to_csv(tmp_path / "bars.csv")
    return tmp_path / "bars.csv"


def losses(run):
    return {kind: pd.DataFrame(table) for kind, table in run.json["mean_loss"].items()}


def names(run):
    table = losses(run)["qlike"]
    return set(table.index) | set(table.columns)


def test_the_main_job_adds_forecasters_and_changes_none(volcast, bars):
    full, paper = (
        volcast("backtest", bars, *QUICK),
        volcast("backtest", bars, "--field", "paper", *QUICK),
    )
    assert names(full) - names(paper) == {"Auto", *RANGE_MODELS}
    for kind, table in losses(paper).items():
        pd.testing.assert_frame_equal(
            losses(full)[kind].loc[table.index, table.columns], table, check_exact=True
        )
    for options in (["--no-ranges"], ["--column", "open"]):
        assert names(volcast("backtest", bars, *options, *QUICK)) - names(paper) == {"Auto"}


def test_bars_on_standard_input_are_read_once(volcast, bars, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(bars.read_bytes())))
    assert "measure" in volcast("fit", "-", "--model", "auto", "--json").json["model"]


def test_a_measure_comes_from_a_column_or_a_file(volcast, bars, tmp_path):
    table = pd.read_csv(bars, index_col=0, parse_dates=True)
    expected = vc.HAR((1, 5)).fit(vc.returns(table["close"]), realized=table["rv"]).params
    table[["rv"]].to_csv(tmp_path / "rv.csv")
    for source in ("rv", tmp_path / "rv.csv"):
        run = volcast(
            "fit", bars, "--model", "har", "--lags", "1,5", "--realized", source, "--json"
        )
        assert run.json["params"] == pytest.approx(dict(expected))
    table[["rv"]].iloc[100:].drop(table.index[200]).to_csv(tmp_path / "rv.csv")
    run = volcast(
        "fit", bars, "--model", "realized-garch", "--realized", tmp_path / "rv.csv", "--json"
    )
    assert run.json["nobs"] == 300
    assert "the rest is left out" in run.err
    assert "1 rows lack a realized measure" in run.err
    for options, message in [
        (["--realized", "rv"], "no effect"),
        (["--model", "har", "--realized", "nothing"], "names no file"),
        (["--model", "realized-garch", "--no-ranges"], "needs a measure"),
    ]:
        run = volcast("fit", bars, *options)
        assert run.code == 2
        assert message in run.err


def test_bars_without_ranges_are_left_out_with_a_note(volcast, tmp_path, caplog):
    table = brownian_bars(400, 50)
    table.assign(open=table["close"], high=table["close"], low=table["close"]).to_csv(
        tmp_path / "flat.csv"
    )
    assert (
        volcast("fit", tmp_path / "flat.csv", "--model", "auto", "--json").json["model"] == "Auto"
    )
    assert "no usable range" in caplog.text


def test_the_report_uses_the_ranges(volcast, bars, tmp_path):
    assert volcast("report", bars, "-o", tmp_path / "page.html", "--test-size", 30).code == 0
    for page in ((tmp_path / "page.html").read_text(), vc.report(bars, test_size=30).html):
        assert "Realized GARCH" in page
    assert "Auto" not in vc.report(bars, test_size=30, field="paper").html.split("base64")[0]


def test_a_universe_takes_ranges_and_resumes_with_its_own_field(volcast, tmp_path):
    bars = brownian_bars(700, 50).rename_axis("date")
    other = bars[350:].set_axis(bars.index[:350])
    pd.concat([bars[:350].assign(ticker="A"), other.assign(ticker="B")]).to_csv(
        tmp_path / "long.csv"
    )
    command = ("backtest", tmp_path / "long.csv", "--all-columns", *QUICK)
    full = volcast(*command, "--output", tmp_path / "new").json["series"]["B"]["mean_loss"]["qlike"]
    alone = vc.backtest(
        vc.returns(other["close"]),
        realized=vc.range_variance(other),
        test_size=30,
        horizons=(1, 2),
        refit_every=30,
    )
    assert np.allclose(
        np.sort(pd.DataFrame(full).to_numpy(), axis=None),
        np.sort(alone.mean_loss("qlike").to_numpy(), axis=None),
    )
    begun = volcast(*command, "--output", tmp_path / "old", "--field", "paper")
    resumed = volcast(*command, "--output", tmp_path / "old")
    assert resumed.json == begun.json
    assert "2 series were already" in resumed.err
