"""Reading a file of positions.

A price file's layout is inferred, and lines that do not fit are taken for titles or footers. Here
that would lose a position, so every line below the header has to be one.
"""

import csv
import io
import logging
import math
import re
import unicodedata
from collections.abc import Hashable

import pandas as pd

from volcast.common.errors import InputError
from volcast.common.summary import printable
from volcast.data.reading import vocabulary as words
from volcast.data.reading.formats import read_content
from volcast.data.reading.grid import Grid
from volcast.data.reading.numbers import choose_decimal, decimal_evidence, is_number, parse_number
from volcast.data.reading.source import Readable, parsing
from volcast.data.reading.typed import sheet_of

_UNITS = {
    **dict.fromkeys(("value", "marketvalue", "amount", "exposure", "position"), "value"),
    "localvalue": "local_value",
    **dict.fromkeys(("quantity", "qty", "shares", "units"), "quantity"),
}
_SEPARATORS = ("\t", ";", "|", ",", "，", "~", "^", "\x1f", ":", " ")
_HEADER_LINES = 150

Rows = list[tuple[int, list[str]]]  # each with its line
Positions = tuple[pd.Series, str, dict[Hashable, str]]

_log = logging.getLogger("volcast")


def read_positions(
    path: Readable,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Positions:
    """Amounts by asset, their units, and the assets' currencies.

    Notes go to the "volcast" logger and to the amounts' ``attrs["notes"]``.
    """
    notes: list[str] = []
    positions = parse_positions(path, notes, decimal, encoding, sheet)
    for note in notes:
        _log.warning(printable(note))
    if notes:
        positions[0].attrs["notes"] = notes
    return positions


def parse_positions(
    path: Readable,
    notes: list[str],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Positions:
    rows, separator = _rows(read_content(path, notes, encoding, sheet, decimal), decimal, notes)
    _, start = _header(rows)
    (_, names), body = rows[start], rows[start + 1 :]
    keys = [words.header_key(name) for name in names]
    headed = [i for i, key in enumerate(keys) if key in _UNITS]
    if len(headed) != 1 or len(keys) < 2:
        raise InputError(
            "a positions file needs a column of assets, and one headed value, local_value or "
            "quantity"
        )
    if not body:
        raise InputError("the positions file has a header but no positions")
    if start:
        notes.append(f"lines above the header of the positions that are ignored: {start}")
    for line, row in body:
        # 1,250 without quotes spills into a column that is not there, or has no name.
        if any(row[max(i for i, name in enumerate(names) if name) + 1 :]) and (
            any(row[len(names) :]) or separator == ","
        ):
            raise InputError(f"line {line} of the positions has more values than the header")
        row += [""] * (len(names) - len(row))
    at = headed[0]
    amounts = _amounts(body, at, names[at], decimal, separator)
    assets = _assets(body, keys, at)
    return pd.Series(amounts, assets), _UNITS[keys[at]], _currencies(body, keys, assets)


def _rows(
    content: str | Grid | pd.DataFrame, decimal: str | None, notes: list[str]
) -> tuple[Rows, str]:
    """The rows that are not empty, and their separator."""
    if isinstance(content, str):
        return _text_rows(content)
    if isinstance(content, pd.DataFrame):
        with parsing("table"):
            table = sheet_of(content, decimal or ".", notes)
        cells = table.cells.astype(object).where(table.cells.notna(), "")
        content = Grid([table.names, *cells.to_numpy().tolist()], top=-1)
    numbered = enumerate(content.texts(decimal), content.top + 1)
    return [(line, row) for line, row in numbered if any(row)], "\t"


def _text_rows(text: str) -> tuple[Rows, str]:
    lines = io.StringIO(text.lstrip("\ufeff").rstrip("\x1a\x00"), newline=None).readlines()
    lines = ["" if re.match(r"# |#$|//", line) else line for line in lines]
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        separator, lines[0] = hint[1], ""
    else:
        separator = max(_SEPARATORS, key=lambda s: _header(_split(lines[:_HEADER_LINES], s))[0])
    rows = _split(lines, separator)
    # A quote that is never closed would swallow the positions after it.
    ends = [line for line, _ in rows[1:]] + [len(lines) + 1]
    for (line, row), end in zip(rows, ends, strict=False):
        rest = [more for more in lines[line : end - 1] if more.strip(f'{separator}" \n')]
        whole = sum(part.count(separator) >= len(row) - 1 for part in [lines[line - 1], *rest])
        if rest and (whole > 1 or "".join(lines[line - 1 : end - 1]).count('"') % 2):
            raise InputError(f"line {line} of the positions opens a quote and does not close it")
    return rows, separator


def _split(lines: list[str], separator: str) -> Rows:
    if separator == " ":
        lines = [line.strip() for line in lines]
    rows, line = [], 1
    with parsing("positions file"):
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for row in reader:
            if any(cells := [cell.strip().replace("\n", " ") for cell in row]):
                rows.append((line, cells))
            line = reader.line_num + 1
    return rows


def _header(rows: Rows) -> tuple[tuple[int, int], int]:
    """How well the best row heads the others, and which it is. A title may hold the same words."""
    if not rows:
        raise InputError("the positions file is empty")
    rows, best, start = rows[:_HEADER_LINES], (-1, 0), 0
    for n, (_, names) in enumerate(rows):
        keys = [words.header_key(name) for name in names]
        at = next((i for i, key in enumerate(keys) if key in _UNITS), None)
        if at is None or sum(map(bool, names)) + (at == 1 and not names[0]) < 2:
            continue
        numbers = sum(is_number("".join(row[at : at + 1])) for _, row in rows[n + 1 :])
        if (score := (numbers, int(bool(words.TICKER & set(keys))))) > best:
            best, start = score, n
    return best, start


def _amounts(body: Rows, at: int, name: str, decimal: str | None, separator: str) -> list[float]:
    if decimal is None:
        cells = [row[at] for _, row in body]
        others, _ = decimal_evidence(cell for _, row in body for cell in row)
        decimal = next(iter(others)) if len(others) == 1 else choose_decimal(cells, separator)
    amounts = []
    for line, row in body:
        amount = parse_number(row[at], decimal)
        if amount is None or math.isinf(amount):
            raise InputError(f"line {line} of the positions: {name} {row[at]!r} is not a number")
        if math.isnan(amount):
            raise InputError(f"line {line} of the positions has no {name}")
        amounts.append(amount)
    return amounts


def _assets(body: Rows, keys: list[str], amounts: int) -> list[str]:
    others = [i for i, key in enumerate(keys) if key in words.TICKER] or [
        i
        for i, key in enumerate(keys)
        if i != amounts and key not in words.CURRENCY and any(row[i] for _, row in body)
    ]
    for line, row in body:
        if not others or not row[others[0]]:
            raise InputError(f"line {line} of the positions has no asset")
    return [row[others[0]] for _, row in body]


def _currencies(body: Rows, keys: list[str], assets: list[str]) -> dict[Hashable, str]:
    currencies: dict[Hashable, str] = {}
    for i in (i for i, key in enumerate(keys) if key in words.CURRENCY):
        for asset, (line, row) in zip(assets, body, strict=True):
            code = unicodedata.normalize("NFKC", row[i])
            if code and currencies.setdefault(asset, code).upper() != code.upper():
                raise InputError(
                    f"line {line} of the positions has {asset!r} in {code}, but it is also in "
                    f"{currencies[asset]}"
                )
    return currencies
