"""Any kind of file as a sheet of cells."""

import re

import pandas as pd

from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.data.reading.archives import unpack
from volcast.data.reading.binary import read_binary
from volcast.data.reading.grid import Grid, sheet_of_grid
from volcast.data.reading.json_tables import is_json, read_json
from volcast.data.reading.layout import Sheet, find_table
from volcast.data.reading.markup import is_markup, read_markup
from volcast.data.reading.source import Readable, decode, parsing, read_source
from volcast.data.reading.typed import sheet_of
from volcast.data.reading.workbooks import is_workbook, read_workbook


def read_content(
    path: Readable,
    notes: list[str],
    encoding: str | None,
    sheet: str | int | None,
    decimal: str | None = None,
) -> str | Grid | pd.DataFrame:
    """Delimited text, a grid of cells, or a typed table. The content decides, never the name.

    The `decimal` that the caller will parse it with is checked first, since a stream is read once.
    """
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    content = read_source(path)
    if isinstance(content, bytes):
        content = unpack(content, notes)
        if is_workbook(content):
            return read_workbook(content, sheet, notes)
    if sheet is not None:
        raise InputError("the file is not a workbook, so sheet has no effect")
    if isinstance(content, bytes):
        if (frame := read_binary(content)) is not None:
            return frame
        content = decode(content, encoding, notes)
    if is_json(content):
        return read_json(content, notes)
    return read_markup(content, notes) if is_markup(content) else content


def read_sheet(
    path: Readable,
    notes: list[str],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Sheet:
    content = read_content(path, notes, encoding, sheet, decimal)
    if isinstance(content, Grid):
        return sheet_of_grid(content, decimal, notes)
    if isinstance(content, pd.DataFrame):
        with parsing("table"):
            return sheet_of(content, decimal, notes)
    _refuse_packed_records(content)
    return find_table(content, decimal, notes)


def _refuse_packed_records(text: str) -> None:
    """Columns that are merely aligned have spaces between them, and are read."""
    lines = text[:8192].splitlines()[1:-1]
    packed = all(re.search(r"\d{30}", line) and not re.search(r"[,;|\t]", line) for line in lines)
    if packed and len(set(map(len, lines))) == 1:
        raise InputError(
            "the file has fixed-width records whose fields run together, and only its publisher's "
            "layout tells them apart; split them with pandas.read_fwf and save the result as CSV"
        )
