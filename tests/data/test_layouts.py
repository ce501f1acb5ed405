"""A reading is checked against the data: each file comes back equal, or is refused."""

import io
import json
import os
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from volcast.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::volcast.DataWarning")
DAYS = pd.bdate_range("2023-03-01", periods=60)


def bars(seed=0, days=DAYS, level=100):
    rng = np.random.default_rng(seed)
    close = level * np.exp(rng.normal(0, 0.012, len(days)).cumsum())
    first = np.append(level, close[:-1]) * np.exp(rng.normal(0, 0.002, len(days)))
    high = np.maximum(first, close) * (1 + 0.005 * rng.random(len(days)))
    low = np.minimum(first, close) * (1 - 0.005 * rng.random(len(days)))
    table = pd.DataFrame({"open": first, "high": high, "low": low, "close": close}, days).round(4)
    return table.assign(volume=rng.lognormal(12, 0.5, len(days)).astype(int)).rename_axis("date")


def read(text, reader=vc.read_prices, **options):
    return reader(io.StringIO(text), **options)


def assert_same(found, expected):
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found, pd.DataFrame(expected), rtol=1e-12)


DATE_FORMS = ["%F", "%Y%m%d", "%d%m%Y", "%m%d%Y", "%d%m%y", "%y%m%d", "%d.%m.%Y", "%s", "split"]


def dated(table, form, name):
    index, table = table.index, table.reset_index(drop=True)
    if form == "split":
        labels = {"Year": index.year, "Month": index.month, "Day": index.day}
    elif form == "%s":
        labels = {name: (index - pd.Timestamp(0)) // pd.Timedelta(seconds=1)}
    else:
        labels = {name: index.strftime(form)}
    return pd.concat([pd.DataFrame(labels), table], axis=1)


def random_file(seed):
    """Text in a random layout, and the closes that it holds."""
    pick = random.Random(seed).choice
    days = pd.bdate_range(pick(["1998-11-02", "2009-06-01", "2023-03-01"]), periods=pick([30, 70]))
    names = pick([["AAA", "BBB", "CCC"], ["7203", "6758"], ["000991", "600991"]])
    shape = pick(["wide", "long", "long bars", "bars", "headerless bars", "a date each"])
    names = names[:1] if shape in ("bars", "headerless bars") else names
    assets = {name: bars([seed, i], days, pick([3, 80, 12_000])) for i, name in enumerate(names)}
    form, order = pick(DATE_FORMS), pick([1, -1])
    label = pick(["Date", "date", "trade_date", "DataDate"])
    if shape == "a date each":
        form = pick(["%F", "%d.%m.%Y", "%Y%m%d"])
        assets = {name: part.drop(days[3 + 2 * i]) for i, (name, part) in enumerate(assets.items())}
    closes = pd.concat({name: part["close"] for name, part in assets.items()}, axis=1, sort=True)
    if shape == "wide":
        table = dated(closes[::order], form, label)
    elif shape == "a date each":
        parts = [dated(closes[[name]].dropna()[::order], form, label) for name in names]
        table = pd.concat(parts, axis=1)
    elif shape.startswith("long"):
        kept = ["close"] if shape == "long" else ["open", "high", "low", "close", "volume"]
        owner = pick(["ticker", "Symbol", "who"])
        rows = pd.concat([part[kept].assign(**{owner: name}) for name, part in assets.items()])
        rows = rows.sort_index(kind="stable") if pick([True, False]) else rows
        table = dated(rows[::order], form, label)
    else:
        fields = pick([["open", "high", "low", "close"], ["low", "high", "open", "close"]])
        table = dated(assets[names[0]][[*fields, "volume"]][::order], form, label)
    if shape == "headerless bars":
        return table.to_csv(header=False, index=False, sep=pick(",;")), closes
    first = table.columns[0]
    text = pick(
        [
            lambda: table.to_csv(index=False, sep=pick(",;\t")),
            lambda: table.to_csv(),
            lambda: table.set_axis(table.index + 1).to_csv(quoting=2),
            lambda: table.set_axis(table.index + 1).to_csv(sep=" ", quoting=2, index_label=False),
            lambda: table.to_string(index=False, float_format="{:.4f}".format),
            lambda: table.to_string(float_format="{:.4f}".format),
            lambda: (
                table.to_csv(index=False)
                if shape == "a date each" or form != "%F"
                else table.set_index(first).to_string(float_format="{:.4f}".format)
            ),
        ]
    )()
    return text, closes


def outcome(seed):
    text, closes = random_file(seed)
    try:
        found = read(text)
    except vc.InputError:
        return "refused"
    if found.shape[1] > 1:
        if set(found.columns) != set(closes.columns):
            return "misread"
        found = found[closes.columns]
    same = found.shape == closes.shape and found.index.tolist() == closes.index.tolist()
    return "equal" if same and np.allclose(found, closes, equal_nan=True) else "misread"


@pytest.mark.slow
def test_a_random_layout_comes_back_equal_or_is_refused():
    outcomes = pd.Series(map(outcome, range(300)))
    assert outcomes.index[outcomes == "misread"].tolist() == []
    assert (outcomes == "equal").mean() > 0.95


def test_assets_that_keep_their_ranks_are_not_bars():
    curve = bars()["close"].to_numpy()[:, None] * [1, 1.004, 1.008, 1.012]
    frame = pd.DataFrame(curve, DAYS, ["M1", "M2", "M3", "M4"]).assign(PEG=1.9558)
    assert_same(read(frame.to_csv()), frame)


def test_a_header_that_does_not_fit_is_refused():
    with pytest.raises(vc.InputError, match="line 1 has 2 names, but the rows have 3 cells"):
        read("Date,Close\n2024-01-02,1,5\n2024-01-03,1,6\n2024-01-04,1,7\n")
    with pytest.raises(vc.InputError, match="'high' is often below 'low'"):
        read(bars().rename(columns={"high": "low", "low": "high"}).to_csv())


def test_names_of_two_words_between_spaces():
    table = bars().rename(columns=str.title).assign(**{"Adj Close": lambda t: t["Close"] / 2})
    assert_same(read(table.round(4).to_string()), table["Adj Close"].round(4))


def test_times_of_day_as_numbers():
    times = pd.date_range("2024-11-18 09:00", periods=60, freq="30min")
    table = bars(days=times).reset_index(drop=True)
    table.insert(0, "<TIME>", times.strftime("%H%M%S"))
    table.insert(0, "<DATE>", times.strftime("%d%m%y"))
    assert_same(read(table.to_csv(index=False)), bars(days=times)["close"])


def test_the_options_settle_what_the_data_cannot():
    text = "Date,A\n01022024,1\n01032024,2\n01042024,3\n"
    with pytest.raises(vc.InputError, match="give date_format"):
        read(text)
    assert read(text, date_format="%d%m%Y").index[-1] == pd.Timestamp("2024-04-01")
    assert read(text, date_format="%m%d%Y").index[-1] == pd.Timestamp("2024-01-04")
    with pytest.raises(vc.InputError, match=r"line 2: .* does not fit date_format"):
        read(text, date_format="%Y-%m-%d")

    text = "traded,settled,A\n2024-01-02,2024-01-04,1\n2024-01-03,2024-01-05,2\n"
    assert read(text, date_column="settled").index[0] == pd.Timestamp("2024-01-04")

    renamed = bars()[["close"]].assign(ticker=np.repeat(["FB", "META"], 30))
    assert read(renamed.to_csv()).shape == (60, 1)
    assert read(renamed.to_csv(), asset_column="ticker").columns.tolist() == ["FB", "META"]


def test_repeated_rows():
    text = "date,A\n2024-01-02,1\n2024-01-02,1\n2024-01-03,2\n"
    assert read(text).attrs["notes"] == ["rows that repeat an earlier one are dropped: 1"]
    with pytest.raises(vc.InputError, match=r"line 5: 2024-01-03 is repeated.*repeats="):
        read(text + "2024-01-03,3\n")
    for repeats, kept in (("first", 2), ("last", 3)):
        assert read(text + "2024-01-03,3\n", repeats=repeats)["A"].tolist() == [1, kept]


def test_vendors_codes_among_prices():
    table = bars()
    midpoints = table["close"] * np.where(np.arange(60) % 7 == 3, -1, 1)
    assert_same(read(midpoints.rename("PRC").to_csv()), table["close"])
    halted = table.copy()
    halted.iloc[20:23] = 0
    assert_same(read(halted.to_csv()), table["close"].drop(DAYS[20:23]))
    with pytest.raises(vc.InputError, match="stands for a missing price"):
        read(table["close"].mask(table.index == DAYS[9], -37.63).to_csv())


def test_columns_that_are_not_prices_are_dropped_with_a_note():
    table = bars()[["close", "volume"]].set_axis(["Spot", "Lots"], axis=1)
    found = read(table.assign(r=table["Spot"].pct_change()).to_csv())
    assert found.columns.tolist() == ["Spot"]
    assert "'Lots' (volumes or counts) and 'r' (returns or changes)" in found.attrs["notes"][0]


def test_bars_are_scaled_by_the_adjusted_close():
    table, factor = bars(), np.repeat([0.5, 1.0], 30)
    expected = table.iloc[:, :4].mul(factor, axis=0)
    adjusted = table.iloc[:, :4].assign(adj_close=expected["close"], volume=table["volume"])
    for header in (True, False):
        found = read(adjusted.to_csv(header=header), vc.read_bars)
        assert found.columns.tolist() == ["open", "high", "low", "close"]
        assert_same(found, expected)
    with pytest.raises(vc.InputError, match="no open"):
        read(table["close"].to_csv(), vc.read_bars)


def test_bars_of_several_assets():
    assets = {"A": bars(1), "B": bars(2)}
    expected = pd.concat({name: part.iloc[:, :4] for name, part in assets.items()}, axis=1)
    long = pd.concat([part.assign(symbol=name) for name, part in assets.items()])
    for text in (long.to_csv(), expected.swaplevel(axis=1).to_csv()):
        found = read(text, vc.read_bars)
        assert found.columns.tolist() == expected.columns.tolist()
        assert_same(found, expected)
    assert_same(read(long.to_csv(), vc.read_bars, columns="B"), expected["B"])


def test_the_readers_options_reach_a_file_of_regressors(tmp_path, capsys):
    table = bars()
    table["close"].to_csv(tmp_path / "p.csv", sep=";", decimal=",")
    (1 + table["volume"] % 997 / 1000).to_csv(
        tmp_path / "x.csv", sep=";", decimal=",", float_format="%.3f"
    )
    command = ["fit", str(tmp_path / "p.csv"), "--regressors", str(tmp_path / "x.csv")]
    for flags, code in (([], 2), (["--decimal", ","], 0)):
        with pytest.raises(SystemExit) as stop:
            main([*command, "--mean-regressor", "volume", *flags])
        assert stop.value.code == code
    assert "x.csv: cannot tell whether the mark" in capsys.readouterr().err


def test_returns_are_not_dropped_to_leave_something_else_as_prices():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"Market": rng.normal(size=60), "Rate": bars()["close"] / 1e4}, DAYS)
    with pytest.raises(vc.InputError, match="if they are returns"):
        read(table.to_csv())


def test_row_numbers_and_codes_are_no_assets_whatever_their_names():
    table = bars()[["close"]].rename(columns={"close": "ACME"})
    table = table.assign(n=np.arange(len(table)) + 1, exch=100)
    assert list(vc.read_prices(io.StringIO(table.to_csv())).columns) == ["ACME"]


def test_a_year_of_two_digits_in_its_own_column_is_refused():
    with pytest.raises(vc.InputError, match="make no date"):
        read("year,month,day,close\n99,1,4,10.5\n99,1,5,10.7\n")


def test_a_name_outside_the_terminals_encoding(tmp_path):
    bars()["close"].rename("茅台").to_csv(tmp_path / "p.csv")
    command = [sys.executable, "-m", "volcast", "inspect", str(tmp_path / "p.csv")]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert rb"\u8305\u53f0" in shown.stdout


def test_the_command_line_says_how_it_read_a_file(tmp_path, capsys):
    path = tmp_path / "ACME.csv"
    pd.concat([bars(), bars()[-1:]]).to_csv(path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([arguments[0], str(path), *arguments[1:]])
        assert stop.value.code == 0
        return capsys.readouterr()

    shown = " ".join(run("inspect").out.split())
    for words in ("60 daily rows, 2023-03-01 to 2023-05-23", "ACME", "--date-format", "dropped: 1"):
        assert words in shown
    assert json.loads(run("inspect", "--json").out)["assets"]["ACME"]["values"] == 60
    fitted = run("fit", "--json")
    assert json.loads(fitted.out)["series"] == "ACME"
    assert "read ACME from 'close': 60 daily rows" in fitted.err
    assert json.loads(run("fit", "--json", "--column", "close").out)["series"] == "close"
    for name in ("ACME", "close"):
        risk = run("risk", "--json", "--level=0.9", "--positions", f"{name}=100")
        assert json.loads(risk.out)["values"] == {name: 100}
