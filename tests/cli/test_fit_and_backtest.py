import subprocess
import sys

import pytest

import volcast as vc


def test_fit_reports_what_the_library_finds(volcast, usd_file, usd):
    fit = vc.GJR(dist="t").fit(usd)
    arguments = ("fit", usd_file, "--model", "gjr", "--dist", "t")
    document = volcast(*arguments, "--json").json
    assert document["params"] == pytest.approx(dict(fit.params))
    assert document["origin"] == "2012-12-31"
    assert volcast(*arguments).out.partition("\n\n")[2] == f"{fit.summary()}\n"


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ("component --dist t", vc.ComponentGARCH(dist="t")),
        ("mf2 --window 21", vc.MF2GARCH(21)),
        ("beta-t-egarch --components 2", vc.BetaTEGARCH(2)),
    ],
)
def test_a_models_own_options_are_flags(volcast, usd_file, usd, flags, model):
    document = volcast("fit", usd_file, "--json", "--model", *flags.split()).json
    assert document["params"] == pytest.approx(dict(model.fit(usd).params))


def test_a_file_of_returns_is_used_as_it_is(volcast, euro, tmp_path):
    euro.to_csv(tmp_path / "r.csv")
    document = volcast("fit", tmp_path / "r.csv", "--returns", "--column", "JPY", "--json").json
    assert document["loglik"] == pytest.approx(vc.GARCH().fit(euro["JPY"]).loglik)


def test_backtest_json_holds_the_mean_losses(volcast, usd_file, usd):
    document = volcast("backtest", usd_file, "--test-size=40", "--horizons=1,5", "--json").json
    expected = vc.backtest(usd, test_size=40, horizons=(1, 5)).mean_loss("qlike")
    assert document["mean_loss"]["qlike"]["GJR"]["5"] == pytest.approx(expected.loc["GJR", 5])


def test_the_example_backtest_runs_as_a_program():
    command = [sys.executable, "-m", "volcast", "backtest", "--example", "--test-size=130"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert all(name in table for name in vc.standard_field())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit"], "either a FILE or --example"),
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", "--example", "--column", "XXX"], "USD, JPY"),
        (["fit", "--example", "--model", "riskmetrics", "--dist", "t"], "--dist does not apply"),
        (["backtest", "--example", "--horizons", "1,x"], "--horizons"),
        (["backtest", "--example", "--test-size", "99999"], "too few observations"),
    ],
)
def test_bad_input_exits_2_with_one_line(volcast, arguments, message):
    run = volcast(*arguments)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_model_options_regressors_and_saving(volcast, usd_file, tmp_path):
    rates = vc.returns(vc.datasets.euro_rates()["2005":"2013-01-10"])
    rates[["GBP"]].to_csv(tmp_path / "x.csv")
    options = [
        usd_file,
        "--model",
        "egarch",
        "--dist",
        "ged",
        "--ar",
        1,
        "--fixed",
        "nu=1.5",
        "--json",
    ]
    options += ["--regressors", tmp_path / "x.csv", "--mean-regressor", "GBP"]
    model = vc.EGARCH(dist="ged", ar=1, fixed={"nu": 1.5}, mean_regressors="GBP")
    fit = model.fit(rates.loc[:"2012", "USD"], rates)
    assert volcast("fit", *options, "--save", tmp_path / "fit.json").json[
        "loglik"
    ] == pytest.approx(fit.loglik)
    assert vc.load(tmp_path / "fit.json").model == model
    ahead = volcast("forecast", *options, "--horizon", 2, "--no-refit").json["forecast"]
    assert ahead[1]["mean"] == pytest.approx(
        fit.forecast(2, rates["2013":][:2])["mean"][2], rel=1e-3
    )
    assert "needs 20 rows of regressors" in volcast("forecast", *options).err
    rates.loc[:"2012", ["GBP"]].to_csv(tmp_path / "x.csv", index=False)
    assert "both need dates" in volcast("forecast", *options).err


def test_backtest_adds_models_to_the_field(volcast, usd_file):
    run = volcast(
        "backtest", usd_file, "--test-size", 40, "--horizons", 1, "--also", "tarch:t", "--json"
    )
    assert run.json["not_converged"]["tarch:t"] == 0
