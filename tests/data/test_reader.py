import io
import logging
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc

DAYS = pd.to_datetime(["2024-01-30", "2024-01-31", "2024-02-01"])
PRICES = [1234.5, 1240.25, 999.0]


def read(text, encoding="utf-8", **options):
    return vc.read_prices(io.BytesIO(text.encode(encoding)), **options)


def assert_sample(frame, name):
    assert frame.index.tolist() == DAYS.tolist()
    assert frame.to_dict("list") == {name: PRICES}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("date,A\n2024-02-01,999\n2024-01-31,1240.25\n2024-01-30,1234.5", "A"),
        (
            "sep=;\rDatum;Kurs;\r30.01.24;1.234,50 €;\r31.01.24;1.240,25 €;\r01.02.24;999,00 €;\r",
            "Kurs",
        ),
        (
            "Prices\nFrom,2024-01-01\nLast,999\n\nDate,Low,Close\n"
            '"Jan 30, 2024",1,"$1,234.50"\n\n"Jan 31, 2024",1,"$1,240.25"\n'
            '"Feb 1, 2024",1,$999\n,,\nMean,1,5\nSource: us\n',
            "Close",
        ),
        (
            "<TICKER>|<DATE>|<OPEN>|<CLOSE>\nX|20240130|1|1234.5\nX|20240131|1|1240.25\nX|20240201|1|999",
            "<CLOSE>",
        ),
        (
            "DATE\tclose\tADJ CLOSE\n45321\t1\t1'234.5\n45322\t1\t1'240.25\n45323\t1\t999",
            "ADJ CLOSE",
        ),
        ("timestamp,7203\n1706572800000,1234.5\n1706659200000,1240.25\n1706745600000,999", "7203"),
        (
            "Date,A\n2024-01-30 00:00:00-05:00,1234.5\n2024-01-31 "
            "00:00:00-05:00,1240.25\n2024-02-01 00:00:00-04:00,999",
            "A",
        ),
        ("date   A\n30-janv.-2024   1234.5\n31-janv.-2024   1240.25\n01-févr.-2024   999", "A"),
        (
            "Dates,PX_LAST\n1/29/2024,#N/A "
            "N/A\n1/30/2024,1234.5\n1/31/2024,1240.25\n2/1/2024,999\n2/2/2024,.",
            "PX_LAST",
        ),
        ("2024/01/30,1234.5\n2024/01/31,1240.25\n2024/02/01,999", "column 2"),
    ],
)
def test_dialects(text, name):
    assert_sample(read(text), name)


@pytest.mark.parametrize(
    ("encoding", "date", "low", "close"),
    [
        ("utf-8-sig", "Date", "Low", "Close"),
        ("utf-16", "Date", "Low", "Close"),
        ("utf-16-be", "Date", "Low", "Close"),
        ("cp1252", "Date", "Plus bas", "Clôture"),
        ("cp1250", "Data", "Najniższy", "Zamknięcie"),
        ("cp1251", "Дата", "Мин.", "Цена"),
        ("cp932", "日付", "安値", "終値"),
        ("gbk", "日期", "最低价", "收盘价"),
        ("big5", "日期", "最低價", "收盤價"),
        ("euc_kr", "날짜", "저가", "종가"),
    ],
)
def test_encodings_and_languages(encoding, date, low, close):
    rows = "".join(f"{day:%F},1,{price}\r\n" for day, price in zip(DAYS, PRICES, strict=True))
    assert_sample(read(f"{date},{low},{close}\r\n{rows}", encoding), close)


@pytest.mark.parametrize("seed", range(150))
def test_a_table_survives_a_random_dialect(seed):
    pick, rng = random.Random(seed).choice, np.random.default_rng(seed)
    days = pd.bdate_range(pick(["1987-03-02", "1999-12-06", "2024-02-05"]), periods=45)
    levels = pick([2, 300, 45_000]) * np.exp(rng.normal(0, 0.01, (45, 2)).cumsum(axis=0))
    table = pd.DataFrame(levels.round(4), days, ["Acme", "Zenith Co"])
    table.iloc[7, 1] = np.nan
    separator, decimal = pick(",;\t|"), pick(".,")
    grouping = pick(["", " ", "\u00a0", "'", "," if decimal == "." else "."])
    style, missing = pick(["{}", "${}", "{} €", " {} "]), pick(["", "NA", "null", ".", "#N/A", "-"])
    spelling = pick(
        [
            "%F",
            "%d.%m.%Y",
            "%m/%d/%Y",
            "%d/%m/%y",
            "%Y%m%d",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y年%m月%d日",
            "%a %d %b %Y",
            "%FT00:00:00Z",
        ]
    )

    def cell(x):
        return (
            missing
            if np.isnan(x)
            else style.format(f"{x:,.4f}".translate({44: grouping, 46: decimal}))
        )

    written = table.map(cell).set_axis(days.strftime(spelling))[:: pick([1, -1])]
    body = written.to_csv(
        sep=separator,
        index_label=pick(["Date", "date", ""]),
        lineterminator=pick(["\n", "\r\n"]),
        quoting=pick([0, 1]),
    )
    text = (
        pick(["", "Daily prices\n\n", "Source: a vendor, 2024\nUnits: local\n"])
        + body
        + pick(["", "\n\n", "\nEnd of report\n"])
    )
    found = read(text, pick(["utf-8", "utf-8-sig", "utf-16"]))
    assert found.index.tolist() == days.tolist()
    assert found.columns.tolist() == table.columns.tolist()
    assert_allclose(found, table, rtol=1e-14)


def test_the_whole_file_decides_the_decimal_mark():
    rows = "".join(f"{day:%F};141.264;\n" for day in pd.date_range("2020", periods=400))
    table = vc.read_table(io.StringIO(f"date;index;change\n{rows}2024-01-02;141.265;0,24%\n"))
    assert table.iloc[-1].tolist() == [141265, 0.24]


@pytest.mark.parametrize(
    "text",
    [
        "date,ticker,volume,close\n2024-01-03,A,9,2\n2024-01-02,A,9,1\n2024-01-02,B,9,10\n2024-01-03,B,9,20",
        "Price,Close,Close,Low,Low\nTicker,A,B,A,B\nDate,,,,\n2024-01-02,1,10,1,1\n2024-01-03,2,20,1,1",
        ",A,,B,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST\n2024-01-02,5,1,5,10\n2024-01-03,5,2,5,20",
        "date,symbol,price\n2024-01-02,A,1\n2024-01-02,B,10\n2024-01-03,a.,2\n2024-01-03,B,20",
        "date,A,B\n,$,[EUR]\n2024-01-02,1,10\n2024-01-03,2,20",
        "Index,A.Open,A.Close,B.Open,B.Close\n2024-01-02,5,1,5,10\n2024-01-03,5,2,5,20",
    ],
)
def test_several_assets(text):
    assert read(text).to_dict("list") == {"A": [1, 2], "B": [10, 20]}


def test_a_ticker_called_low_is_an_asset_and_dates_are_optional():
    assert read("LOW,AAPL\n1.5,10\n2.5,20\n").to_dict("list") == {
        "LOW": [1.5, 2.5],
        "AAPL": [10, 20],
    }
    assert read("Kurs\n1,5\n2,25\n")["Kurs"].tolist() == [1.5, 2.25]


def test_a_header_may_wrap_and_utf8_may_have_a_stray_byte():
    assert read('Date,Close,"Adj\nClose"\n2024-01-02,1,2\n2024-01-03,1,3').iloc[:, 0].tolist() == [
        2,
        3,
    ]
    content = "date,Société Générale é\n2024-01-02,1\n2024-01-03,2\n".encode() + b"Note \xff"
    assert vc.read_prices(io.BytesIO(content)).columns[0] == "Société Générale é"


def test_workbooks_and_parquet(tmp_path):
    frame = pd.DataFrame({"Open": 1.125, "Close": PRICES}, DAYS.rename("Date"))
    with pd.ExcelWriter(tmp_path / "p.xlsx") as book:
        pd.DataFrame(["about"]).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "p.parquet")
    assert_sample(vc.read_prices(tmp_path / "p.xlsx"), "Close")
    assert_sample(vc.read_prices(tmp_path / "p.parquet"), "Close")
    with pytest.raises(vc.InputError, match="Notes and Data"):
        vc.read_prices(tmp_path / "p.xlsx", sheet="Prices")


def test_choices_and_dropped_rows_are_reported(caplog):
    with caplog.at_level(logging.WARNING):
        frame = read("Date,Close,Adj Close\n2024-01-02,1,2\n2024-01-03,null,null\n2024-01-04,1,3")
    assert (
        caplog.messages
        == frame.attrs["notes"]
        == ["using 'Adj Close' as the price", "1 rows with no price are dropped"]
    )


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("date,A\n01/02/2024,1\n01/03/2024,2\n", "day from month.*dayfirst", {"dayfirst": True}),
        (
            "date;A\n2024-01-02;1.234\n2024-01-03;1.235\n",
            "decimal or a grouping.*decimal",
            {"decimal": ","},
        ),
        (
            "date,Bid,Ask\n2024-01-02,1,2\n2024-01-03,1,2\n",
            "no price column.*columns",
            {"columns": "bid"},
        ),
        ("date,A\n2024-01-02,1\n2024-01-02,2\n", "2024-01-02.* is repeated", None),
        ("date,A\n2024-01-02,1\n2024-01-04,2\n2024-01-03,2\n", "not sorted", None),
        ("date,A\n2024-01-02,1\n2024-01-03,0\n", "'A' at 2024-01-03.* positive", None),
        ("date,A\n2024-01-02,1\nsoon,2\n2024-01-04,2\n2024-01-05,2\n", "line 3.*'soon'", None),
        ("date,A\n2024-01-02,oops\n2024-01-03,1\n2024-01-04,2\n", "line 2.*'oops'", None),
        ("date,A\n2024-01-02,1\n2024-01-03,1\n2024-13-45,2\n", "line 4", None),
        ("date,A\n2024-01-02,1\n2024-01-03,1,200\n2024-01-04,2\n", "line 3 has more values", None),
        ("date,A\n", "no rows of numbers", None),
        ("", "empty", None),
    ],
)
def test_what_is_unclear_or_damaged_is_refused(text, message, remedy):
    with pytest.raises(vc.InputError, match=message):
        read(text)
    assert remedy is None or len(read(text, **remedy)) == 2


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.where(p.index < "2006-06", p / 2), "split at 2006-06-01"),
        (
            lambda p: p.mask((p.index.year == 2006) & (p.index.month == 6), 1.25),
            "stale run at 2006-06-01: 22",
        ),
        (lambda p: p[p.index.year != 2006], "long gap at 2005-12-30"),
        (lambda p: (p / p.shift()).dropna(), "looks like returns"),
    ],
)
def test_what_would_ruin_a_fit_gets_a_warning(spoil, message):
    with pytest.warns(vc.DataWarning, match=message):
        read(spoil(vc.datasets.euro_rates()["USD"]["2005":"2007"]).to_csv())


# From the notes that came with the files: column, values, first and last.
VENDORS = {
    "yahoo_n225_null_rows": (
        "Adj Close",
        563,
        "1965-01-05",
        1257.719971,
        "1967-04-21",
        1445.459961,
    ),
    "yfinance_multiheader_aapl": ("Close", 2515, "2015-01-02", 24.288584, "2024-12-30", 251.593079),
    "investing_en_jse_alsi": ("Price", 1507, "2012-01-03", 32768.35, "2018-01-31", 59506.12),
    "investing_es_sp500": ("Último", 4024, "2010-01-04", 1133.0, "2025-12-31", 6845.5),
    "nasdaq_com_aapl": ("Close/Last", 2518, "2010-03-01", 29.8557, "2020-02-28", 273.36),
    "stooq_pl_wig20": ("Zamkniecie", 1000, "2009-05-08", 1847.06, "2013-04-29", 2303.18),
    "fred_dexuseu": ("DEXUSEU", 5297, "1999-01-04", 1.1812, "2020-02-07", 1.095),
    "ecb_eurofxref_hist": ("USD", 599, "2023-01-03", 1.0545, "2025-05-09", 1.1252),
    "metatrader5_eurusd": ("<CLOSE>", 219, "2024-09-18", 1.11218, "2025-06-01", 1.1355),
    "ken_french_factors_daily": ("Mkt-RF", 595, "1926-07-01", 0.10, "1928-06-29", 0.49),
}


@pytest.mark.filterwarnings("ignore::volcast.DataWarning")
@pytest.mark.parametrize("name", VENDORS)
def test_vendor_files(reference_data, name):
    reader = vc.read_table if "french" in name else vc.read_prices
    values = reader(reference_data / "vendor" / f"{name}.csv").iloc[:, 0].dropna()
    ends = [item for i in (0, -1) for item in (f"{values.index[i]:%F}", round(values.iloc[i], 6))]
    assert (values.name, len(values), *ends) == VENDORS[name]


@pytest.mark.parametrize(
    "last",
    ["2020-01-06 09:30:00", "2020-01-06 09:30:00.250", "2020-01-06 09:30", "2020-01-06T09:30:00"],
)
def test_a_last_date_in_another_form_is_read_whole(last):
    frame = read(f"date,close\n2020-01-02 09:30:00,1.5\n2020-01-03 09:30:00,1.6\n{last},1.7\n")
    assert frame.index.tolist() == list(
        map(pd.Timestamp, ["2020-01-02 9:30", "2020-01-03 9:30", last])
    )


@pytest.mark.parametrize("bad", ["2020-02-30", "2020-13-01", "2020-00-10", "2020-03-00", "today"])
def test_an_impossible_date_among_many_plain_ones_is_named(bad):
    days = [f"{day:%Y-%m-%d},1.5" for day in pd.date_range("2015", periods=2000)]
    with pytest.raises(vc.InputError, match="line 1502"):
        read("\n".join(["date,close", *days[:1500], f"{bad},1.5", *days[1500:]]))


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S"])
@pytest.mark.filterwarnings("ignore::volcast.DataWarning")
def test_plain_dates_are_those_that_pandas_reads(form):
    texts = pd.date_range("1890", "2110", periods=3001).strftime(form)
    frame = read("\n".join(["date,close", *(f"{text},1.5" for text in texts)]))
    pd.testing.assert_index_equal(
        frame.index, pd.to_datetime(texts, format="ISO8601"), check_names=False
    )
