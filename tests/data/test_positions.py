"""Positions files."""

import gzip
import io

import pandas as pd
import pytest

import volcast as vc
from volcast.cli.positions import Holdings
from volcast.cli.source import Source
from volcast.data.positions import read_positions

CLEAN = "asset,value,currency\nAlpha,12500.5,USD\nNA,-4000.25,EUR\n007,800,USD\n"
AMOUNTS = {"Alpha": 12500.5, "NA": -4000.25, "007": 800}
CURRENCIES = {"Alpha": "USD", "NA": "EUR", "007": "USD"}
FRAME = pd.DataFrame({"value": AMOUNTS, "currency": CURRENCIES}).rename_axis("asset")


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_positions(io.BytesIO(content), **options)


def assert_clean(positions):
    assert (positions[0].to_dict(), *positions[1:]) == (AMOUNTS, "value", CURRENCIES)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n\r\n,,\r\n"),
        CLEAN.replace("asset,value", "ASSET,Market Value"),
        CLEAN.replace("12500.5", '"$12,500.50"').replace("-4000.25", "(4000.25)"),
        "Position report\nExposure, by asset, 2024\n\n" + CLEAN,
        FRAME.reset_index().to_csv(),
        FRAME.to_csv(index_label=""),
        FRAME.reset_index().to_json(orient="records"),
    ],
    ids=range(17),
)
def test_respellings(content):
    assert_clean(read(content))


def test_workbooks_and_parquet(tmp_path):
    with pd.ExcelWriter(tmp_path / "held.xlsx") as book:
        FRAME.assign(value=1).to_excel(book, sheet_name="Old")
        FRAME.to_excel(book, sheet_name="New", startrow=2, startcol=7)
    assert_clean(read_positions(tmp_path / "held.xlsx", ",", sheet="New"))
    assert_clean(read(FRAME.to_parquet()))


@pytest.mark.parametrize("amount", ["", "n/a", "tbc", "12 lots", "#REF!", "1e999"])
@pytest.mark.parametrize(("line", "old"), [(2, "12500.5"), (3, "-4000.25"), (4, "800")])
def test_a_bad_amount_is_refused_with_its_line(amount, line, old):
    with pytest.raises(vc.InputError, match=f"line {line} "):
        read(CLEAN.replace(old, amount))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "\nDelta\n", "line 6 .* no value"),
        (CLEAN + ",5,USD\n", "line 5 .* no asset"),
        (CLEAN + "Delta,1,250,USD\n", "line 5 .* more values"),
        (CLEAN + "Alpha,5,EUR\n", "line 5 .* also in USD"),
        (CLEAN.replace("EUR", '"EUR'), "line 3 .* quote"),
        ("asset;value\nA;1.250\n", "decimal"),
        ("value,currency\n5,USD\n", "line 2 .* no asset"),
        ("asset,value\n", "no positions"),
        ("A,1\nB,2\n", "headed value"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(vc.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("贵州茅台", "gbk"),
        ("工商银行", "gbk"),
        ("格力电器", "gbk"),
        ("海康威视", "gbk"),
        ("宁德时代", "gbk"),
        ("比亚迪", "gbk"),
        ("万科", "gbk"),
        ("삼성전자", "cp949"),
        ("현대자동차", "cp949"),
        ("카카오", "cp949"),
        ("Société", "cp1252"),
    ],
)
def test_code_pages(name, page, caplog):
    content = CLEAN.replace("Alpha", name).encode(page)
    assert read(content, encoding=page)[0].index[0] == name
    assert read(content)[0].index[0] == name
    assert "not UTF-8" in caplog.text


def test_names_are_matched_to_the_prices(tmp_path, capsys):
    prices = pd.DataFrame({"Łódź": [1.0, 1.1, 1.2], "Beta": [2.0, 2.1, 2.2]})
    path, text = tmp_path / "held.csv", "asset,value\nŁódź,1\nBETA,2\n"
    prices.to_csv(tmp_path / "prices.csv", index=False, encoding="iso8859_2")
    holdings, told = Holdings(str(path)), Source(tmp_path / "prices.csv", encoding="iso8859_2")
    prices.to_csv(tmp_path / "utf8.csv", index=False)
    path.write_bytes(text.encode("iso8859_2"))
    with pytest.raises(vc.InputError, match="--encoding"):
        holdings.portfolio(Source(tmp_path / "utf8.csv"))
    holdings.portfolio(told)
    assert "'BETA' is read as 'Beta'" in capsys.readouterr().err
    path.write_bytes(text.encode())
    holdings.portfolio(told)
    assert "--encoding is not used" in capsys.readouterr().err
