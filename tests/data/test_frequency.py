"""The frequency of dated data, and the words and defaults that follow it."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import volcast as vc
from volcast.backtest.defaults import choose_horizons, choose_test_size
from volcast.cli import main
from volcast.data.frequency import frequency_of

DAY_WORDS = re.compile(r"\bdays?\b|daily|tomorrow|basel|traffic", re.IGNORECASE)
FIELD = {"RiskMetrics": vc.RiskMetrics(), "Average": vc.MovingAverage(12)}


def dates(freq, count=300, **options):
    return pd.date_range("1950-01-02", periods=count, freq=freq, **options)


def session_bars(days=15):
    opens = pd.bdate_range("2024-03-04 09:35", periods=days, normalize=False)
    offsets = pd.to_timedelta(5 * np.arange(78), unit="min").to_numpy()
    return pd.DatetimeIndex((opens.to_numpy()[:, None] + offsets).ravel())


def simulated(index, columns=("A", "B")):
    rng, variance, rows = np.random.default_rng(3), np.ones(len(columns)), []
    for _ in index:
        rows.append(np.sqrt(variance) * rng.standard_normal(len(columns)))
        variance = 0.1 + 0.2 * rows[-1] ** 2 + 0.7 * variance
    return pd.DataFrame(rows, index.rename("date"), list(columns))


def prices_of(returns):
    return 100 * np.exp(returns.cumsum() / 100)


@pytest.fixture(scope="module")
def monthly():
    return simulated(dates("ME", 360))


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return out

    return command


@pytest.mark.parametrize(
    ("freq", "adjective", "period", "per_year"),
    [
        ("B", "daily", "day", 250),
        ("D", "daily", "day", 250),
        ("W-FRI", "weekly", "week", 52),
        ("2W", "fortnightly", "fortnight", 26),
        ("BME", "monthly", "month", 12),
        ("MS", "monthly", "month", 12),
        ("QE", "quarterly", "quarter", 4),
        ("YE", "yearly", "year", 1),
    ],
)
def test_calendar_frequencies_survive_holes_and_time_zones(freq, adjective, period, per_year):
    index = dates(freq, 200, tz="America/New_York")
    kept = np.random.default_rng(1).random(200) > 0.15
    kept[60:100] = False
    for labels in (index, index[kept], index[::-1]):
        found = frequency_of(labels)
        assert (found.adjective, found.period, found.per_year) == (adjective, period, per_year)


def test_weeks_that_end_early_for_a_holiday_are_weeks():
    early = pd.to_timedelta((np.arange(300) % 7 == 0).astype(int), unit="D")
    assert frequency_of(dates("W-FRI") - early).adjective == "weekly"


def test_closes_stamped_at_varying_times_are_daily():
    minutes = np.random.default_rng(1).integers(780, 1020, 300)
    assert frequency_of(dates("B") + pd.to_timedelta(minutes, unit="min")).adjective == "daily"


def test_a_friday_and_a_monday_are_daily():
    assert frequency_of(pd.to_datetime(["2024-03-01", "2024-03-04"])).adjective == "daily"


def test_every_kind_of_date_label_is_read():
    index = dates("ME")
    for labels in (index.to_period("M"), index.astype(str), pd.Index(index.date)):
        assert frequency_of(labels).adjective == "monthly"


def test_bars_are_counted_within_the_session():
    found = frequency_of(session_bars().tz_localize("America/New_York"))
    assert (found.adjective, found.per_year) == ("5-minute", 250 * 78)
    assert found.count(3) == "3 periods of 5 minutes"
    assert frequency_of(dates("h")).count(1) == "1 period of 1 hour"
    assert frequency_of(dates("min", 1_000_000)).adjective == "1-minute"


@pytest.mark.parametrize(("unit", "adjective"), [("s", "intraday"), ("D", "irregular")])
def test_uneven_dates_have_only_periods(unit, adjective):
    steps = pd.to_timedelta(np.random.default_rng(1).integers(2, 60, 300).cumsum(), unit=unit)
    found = frequency_of(pd.Timestamp("1950-01-02") + steps)
    assert (found.adjective, found.count(2)) == (adjective, "2 periods")


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(9), pd.Index(["1001", "1002"]), dates("ME", 1), dates("ME", 0)]
)
def test_undated_data_keeps_the_daily_words_and_defaults(index):
    found = frequency_of(index)
    assert (found.adjective, found.count(2), found.per_year) == ("unknown", "2 days", None)
    assert choose_test_size(None, found, 600) == 500
    assert choose_horizons(found, 100) == (1, 20, 60, 120)


@pytest.mark.parametrize(
    ("index", "test_size", "horizons", "span"),
    [
        (dates("B", 600), 500, (1, 20, 60, 120), "500 days"),
        (dates("W", 780), 260, (1, 4, 13, 26), "260 weeks"),
        (dates("ME", 360), 120, (1, 3, 6, 12), "120 months"),
        (dates("ME", 120), 40, (1, 3, 6), "40 months"),
        (session_bars(), 390, (1, 5, 20, 78), "390 periods of 5 minutes"),
    ],
)
def test_backtest_defaults_follow_the_frequency(index, test_size, horizons, span):
    returns = simulated(index)
    one, many = vc.backtest(returns["A"], FIELD), vc.backtest_many(returns, FIELD, kinds="msfe")
    for result, text in ((one, str(one.summary("msfe"))), (many, str(many.summary()))):
        assert (result.test_size, result.horizons) == (test_size, horizons)
        assert span in text
        assert bool(DAY_WORDS.search(text)) == ("days" in span)
    assert len(vc.walk_forward(vc.RiskMetrics(), returns["A"])) == test_size
    assert len(vc.rolling_risk(returns["A"], "normal").table) == test_size


def test_explicit_arguments_win(monthly):
    result = vc.backtest(monthly["A"], FIELD, test_size=200, horizons=(1, 60))
    assert (result.test_size, result.horizons) == (200, (1, 60))
    assert "60-month stretches" in result.confidence_set("msfe", 60).note


def test_the_standard_field_takes_its_windows_from_the_data(monthly):
    assert vc.standard_field()["Moving average"] == vc.MovingAverage(250)
    assert vc.standard_field(monthly)["Moving average"] == vc.MovingAverage(24)


def test_risks_and_fits_name_the_period(monthly):
    held, fit, joint = [1, 1], vc.GARCH().fit(monthly["A"]), vc.RDCC().fit(monthly)
    for risk in (
        vc.historical_risk(prices_of(monthly), held, horizon=3),
        vc.normal_risk(returns=monthly, positions=held, horizon=3, percent=True),
        fit.risk(horizon=3, seed=1),
        joint.risk(held, horizon=3, paths=1000, seed=1),
    ):
        assert "risk over 3 months" in str(risk)
        assert not DAY_WORDS.search(str(risk))
    assert "on monthly returns" in str(joint.summary())
    assert not DAY_WORDS.search(str(joint.summary()))


def test_a_longer_horizon_does_not_change_the_frequency(monthly):
    test = vc.rolling_risk(monthly["A"], "normal", horizon=3).backtest()
    assert "in 40 3-month spans" in str(test)
    assert not DAY_WORDS.search(str(test))
    daily = simulated(dates("B", 600))["A"]
    assert "Traffic light" in str(vc.rolling_risk(daily, "normal", horizon=5).backtest())


def test_portfolios_are_annualised_by_the_frequency(monthly):
    options = {"models": {"CCC": vc.RDCC("constant")}, "test_size": 12}
    study = vc.portfolio_backtest(monthly, **options)
    stated = vc.portfolio_backtest(monthly, periods_per_year=48, **options)
    assert (study.periods_per_year, study.horizons) == (12, (1, 3))
    np.testing.assert_allclose(stated.risk(1), 2 * study.risk(1))
    assert not DAY_WORDS.search(str(study.summary()))


def test_a_folder_that_names_no_frequency_resumes_with_the_daily_defaults(tmp_path):
    pytest.importorskip("pyarrow")
    weekly, options = simulated(dates("W", 780)), {"output": tmp_path, "kinds": "msfe"}
    vc.backtest_many(weekly, FIELD, test_size=500, horizons=(1, 20, 60, 120), **options)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest.pop("frequency") == "weekly"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    again = vc.backtest_many(weekly, FIELD, **options)
    assert (again.resumed, again.test_size) == (2, 500)


def test_the_risk_command_on_monthly_prices(monthly, tmp_path, run):
    prices_of(monthly)["A"].to_csv(path := tmp_path / "prices.csv")
    out = run("risk", path, "--backtest", "--seed", 1)
    assert "Over the next month" in out
    assert "One-month backtest over 119 months" in out
    assert not DAY_WORDS.search(out)
    assert json.loads(run("risk", path, "--json"))["frequency"] == "monthly"


def test_the_backtest_command_on_quarterly_prices(tmp_path, run):
    prices_of(simulated(dates("QE", 121)))["A"].to_csv(path := tmp_path / "prices.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some windows this short do not converge
        out = json.loads(run("backtest", path, "--json", "--refit-every", 40, "--seed", 1))
    assert (out["frequency"], out["test_size"], out["horizons"]) == ("quarterly", 40, [1, 2, 4])


def test_the_report_on_monthly_prices(monthly):
    page = vc.report(prices_of(monthly), test_size=12, seed=1)
    assert not page.failures
    assert "% (12 months a year)" in " ".join(page.findings)
    assert not DAY_WORDS.search(re.sub(r'base64,[^"]*', "", page.html))
