"""Compressed files, JSON, typed formats and workbooks."""

import bz2
import contextlib
import decimal
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import volcast as vc
from volcast.data.reading import source
from volcast.data.reading.formats import read_sheet

DAYS = pd.bdate_range("2024-01-02", periods=30, name="Date")
WALK = np.exp(np.random.default_rng(1).normal(0, 0.01, (30, 2)).cumsum(axis=0))
PRICES = pd.DataFrame((WALK * [100, 20]).round(4), DAYS, ["AAA", "BBB"])
CSV = PRICES.to_csv().encode()
MILLISECONDS = DAYS.as_unit("ms").asi8.tolist()
TEXT_DAYS = DAYS.strftime("%Y-%m-%d").tolist()


def read(content, **options):
    return vc.read_prices(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def assert_prices(frame, expected=PRICES):
    assert list(frame.columns) == list(expected.columns)
    assert list(frame.index) == list(expected.index)
    np.testing.assert_allclose(frame, expected, rtol=1e-14)


def written(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("prices")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def arrow_stream():
    table = pa.Table.from_pandas(PRICES)
    with pa.ipc.new_stream(buffer := io.BytesIO(), table.schema) as stream:
        stream.write_table(table)
    return buffer.getvalue()


def workbook(edit=lambda book: None, frame=PRICES, **options):
    book = openpyxl.load_workbook(io.BytesIO(written(frame.to_excel, **options)))
    edit(book)
    return written(book.save)


PACKERS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped({"folder/prices": content}),
    "tar": tarred,
}
FORMATS = {
    "csv": lambda: CSV,
    "json": lambda: PRICES.to_json(date_format="iso").encode(),
    "html": lambda: PRICES.reset_index().to_html(index=False).encode(),
    "xlsx": workbook,
    "parquet": PRICES.to_parquet,
    "feather": lambda: written(PRICES.reset_index().to_feather),
    "arrow": arrow_stream,
    "stata114": lambda: written(PRICES.to_stata, version=114),
    "stata118": lambda: written(PRICES.to_stata, version=118),
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_plain_and_packed(form):
    content = FORMATS[form]()
    for pack in (bytes, *PACKERS.values()):
        assert_prices(read(pack(content)))


def test_a_zip_holds_one_data_file():
    extras = {"README.txt": "about", "__MACOSX/._p.csv": "x", "empty/": ""}
    assert_prices(read(zipped({**extras, "p.csv": CSV})))
    with pytest.raises(vc.InputError, match=r"'a\.csv' and 'b\.csv'"):
        read(zipped({"a.csv": CSV, "b.csv": CSV}))
    with pytest.raises(vc.InputError, match="no file"):
        read(zipped({}))


@pytest.mark.parametrize("packer", PACKERS)
def test_the_size_limit_holds_for_unpacked_data(packer, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 50_000)
    with pytest.raises(vc.InputError, match="unpacked data is larger"):
        read(PACKERS[packer](CSV * 200))


def test_the_size_limit_holds_for_workbooks_and_parquet(monkeypatch):
    flat = pd.DataFrame({"AAA": np.ones(5000)})
    for content in (workbook(frame=flat), flat.to_parquet()):
        monkeypatch.setattr(source, "MOST_BYTES", len(content) + 1)
        with pytest.raises(vc.InputError, match=r"unpacked \w+ is larger"):
            read(content)


@pytest.mark.parametrize("name", [*PACKERS, *list(FORMATS)[1:]])
def test_damage_gives_input_errors(name):
    content = PACKERS[name](CSV) if name in PACKERS else FORMATS[name]()
    with pytest.raises(vc.InputError):
        read(content[: len(content) * 3 // 4])
    rng = np.random.default_rng(2)
    for _ in range(20):
        damaged = bytearray(content)
        damaged[rng.integers(len(content))] ^= 255
        with contextlib.suppress(vc.InputError):
            read_sheet(io.BytesIO(damaged), [])


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
@pytest.mark.parametrize("dated", ["index", "column", "epoch"])
def test_pandas_json(orient, dated):
    frame = PRICES.set_axis(pd.Index(MILLISECONDS, name="Date")) if dated == "epoch" else PRICES
    frame = frame.reset_index() if dated == "column" or orient == "records" else frame
    assert_prices(read(frame.to_json(orient=orient, date_format="iso")))


def test_other_json_layouts():
    columns = {"date": TEXT_DAYS, **PRICES.to_dict("list")}
    rows = list(map(list, zip(*columns.values(), strict=True)))
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    pairs = {name: list(zip(MILLISECONDS, PRICES[name], strict=True)) for name in PRICES}
    history = {k: [{"date": r["date"], "close": r[k]} for r in records] for k in PRICES}
    for document in (
        columns,
        [list(columns), *rows],
        {"status": "ok", "tickers": ["AAA", "BBB"], "result": {"items": records}},
        {"dataset": {"column_names": list(columns), "data": rows}},
        {"chart": [{"date": TEXT_DAYS, "quotes": [PRICES.to_dict("list")]}]},
        pairs,
        history,
        [{"symbol": name, "history": days} for name, days in history.items()],
    ):
        assert_prices(read(json.dumps(document, indent=1)))
    assert_prices(read("\r\n".join(map(json.dumps, records)).encode("utf-16")))
    frame = read(json.dumps({"volumes": pairs["BBB"], "prices": pairs["AAA"]}))
    np.testing.assert_array_equal(frame.iloc[:, 0], PRICES["AAA"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"error": "limit reached"}', "no table"),
        ('{"a": [{"x": 1}, {"x": 2}], "b": [{"y": 1}, {"y": 2}]}', "several tables"),
        ('{"2024-01-02": 1, "2024-01-02": 2}', "repeated"),
        ('{"t": [1, 2, 3], "close": [1, 2]}', "has 2 values"),
        ('{"a": 1}\n{"a": }\n', "line 2"),
        ("[" * 100_000, "JSON"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        (("01ABC   " + "0123456789" * 5 + "\n") * 9, "fixed-width"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(vc.InputError, match=cause):
        read(content)


def test_a_header_in_brackets_is_not_json():
    assert read(CSV.replace(b"Date", b"[Date]")).shape == PRICES.shape


# The oldest pyarrow asks the oldest pandas for a period by a deprecated name.
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_parquet_indexes():
    assert_prices(read(PRICES.reset_index().drop([0, 7]).to_parquet()), PRICES.drop(DAYS[[0, 7]]))
    assert_prices(read(PRICES.to_period("D").to_parquet()))
    assert_prices(read(PRICES.reset_index().set_index("Date", drop=False).to_parquet()))
    assert_prices(read(PRICES.set_axis([int(f"{day:%Y%m%d}") for day in DAYS]).to_parquet()))
    assert_prices(read(PRICES.set_axis(DAYS.date).to_parquet()))


def test_parquet_types():
    assert_prices(read(PRICES.map(lambda v: f"{v}".replace(".", ",")).to_parquet(), decimal=","))
    assert_prices(read(PRICES.map(lambda v: decimal.Decimal(str(v))).to_parquet()))
    for backend in ("pyarrow", "numpy_nullable"):
        assert_prices(read(PRICES.reset_index().convert_dtypes(dtype_backend=backend).to_parquet()))
    long = PRICES.stack().rename_axis(["Date", "ticker"]).rename("close").reset_index()
    assert_prices(read(long.astype({"ticker": "category"}).to_parquet()))


def test_a_change_of_the_clocks_in_parquet():
    hours = pd.date_range("2020-10-31 12:00", periods=30, freq="h", tz="America/New_York")
    assert_prices(
        read(PRICES.set_axis(hours).to_parquet()), PRICES.set_axis(hours.tz_convert(None))
    )
    days = pd.date_range("2020-10-20", periods=30, tz="America/New_York")
    assert_prices(read(PRICES.set_axis(days).to_parquet()), PRICES.set_axis(days.tz_localize(None)))


def test_two_levels_of_columns_in_either_order():
    bars = pd.concat({"Open": PRICES * 1.001, "Close": PRICES}, axis=1)
    assert_prices(read(bars.to_parquet()))
    assert_prices(read(bars.swaplevel(axis=1).to_parquet()))


def add_sheet(book, rows, state="visible", at=None):
    sheet = book.create_sheet("Other", at)
    sheet.sheet_state = state
    sheet.append(["Date", "ZZZ"])
    for n, day in enumerate(pd.bdate_range("2024-01-02", periods=rows)):
        sheet.append([day, 50 + n / 8])


def test_the_default_sheet():
    assert_prices(read(workbook(lambda book: add_sheet(book, 31))))
    assert_prices(read(workbook(lambda book: add_sheet(book, 5, at=0))))
    hidden = workbook(lambda book: add_sheet(book, 99, "hidden"))
    assert_prices(read(hidden))
    assert list(read(hidden, sheet="Other")) == ["ZZZ"]


def test_error_cells_are_noted():
    frame = read(workbook(lambda book: book.active.cell(10, 2, "#REF!")))
    assert frame["AAA"].isna().sum() == 1
    assert "B10" in frame.attrs["notes"][0]


def test_merged_tickers():
    long = PRICES.stack().swaplevel().sort_index().rename_axis(["ticker", "Date"]).rename("close")
    assert_prices(read(workbook(frame=long)))


def test_a_table_anywhere_with_any_decimal_mark():
    content = workbook(lambda book: book.active.cell(1, 1, "Prices"), startrow=2, startcol=8)
    assert_prices(read(content))
    assert_prices(read(content, decimal=","))
    low = read_sheet(io.BytesIO(workbook(startrow=300)), [])
    assert low.cells.index[0] == 302


@pytest.mark.parametrize("cell", ["XFD1048576", "C1048576", "XFD5", "K5"])
def test_a_stray_cell(cell):
    def stray(book):
        book.active[cell] = "x"

    def stray_elsewhere(book):
        sheet = book.create_sheet("Notes")
        sheet["A1"] = sheet[cell] = "x"

    frame = read(workbook(stray))
    assert_prices(frame)
    assert cell in frame.attrs["notes"][0]
    assert_prices(read(workbook(stray_elsewhere)))
