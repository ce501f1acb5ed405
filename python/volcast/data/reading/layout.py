"""Where the table is in a text file: its separator, header, body and footer."""

import contextlib
import csv
import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.body import read_body
from volcast.data.reading.dates import is_clock, is_date
from volcast.data.reading.header import find_header
from volcast.data.reading.numbers import choose_decimal, decimal_evidence, is_number

MOST_COLUMNS = 20_000
_SAMPLE_LINES = 150
_SEPARATORS = ("\t", ";", "|", ",", "，", "~", "^", "\x1f", " ", ":")


def check_width(count: int, what: str = "columns") -> None:
    if count > MOST_COLUMNS:
        raise InputError(f"the file has {count:,} {what}, and the limit is {MOST_COLUMNS:,}")


@dataclass(frozen=True)
class Sheet:
    """Cells by line and column number. A column is a "date", "clock", "number" or "text"."""

    cells: pd.DataFrame
    names: list[str]
    owners: list[str]  # the ticker above each name, in a header of several rows
    kinds: list[str]
    decimal: str = "."


def cell_kind(cell: str) -> str:
    if words.is_missing(cell):
        return ""
    if is_number(cell):
        return "number"
    return "date" if is_date(cell) else "clock" if is_clock(cell) else "text"


def _split(lines: list[str], separator: str) -> list[list[str]]:
    def cells(line: str) -> list[str]:
        with contextlib.suppress(csv.Error):
            line = line.strip() if separator == " " else line
            return [
                c.strip()
                for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            ]
        return [line]

    return [cells(line) for line in lines]


def _separator(lines: list[str], decimal: str | None) -> str:
    data = [line for line in lines if re.search(r"\d", line)][-40:]
    if data and all(re.fullmatch(r"[-+]?[\d.]+(,[\d.]+)?", line.strip()) for line in data):
        titled = [line for line in lines if line.strip() and not re.match(r"[-+]?\d", line.strip())]
        if decimal == "," or (titled and "," not in titled[-1]):
            return "\t"  # a single column
        if (
            not titled
            and decimal is None
            and any(re.fullmatch(r"-?\d+,\d+", line.strip()) for line in data)
        ):
            raise InputError(
                f"cannot tell whether {data[0].strip()!r} is one number or two; give decimal "
                "(--decimal)"
            )
    for separator in _SEPARATORS:
        rows = _split(data, separator)
        divided = [row for row in rows if len(row) > 1 and any(map(is_number, row[:50]))]
        if 2 * len(divided) > len(rows) and (
            separator not in " :" or not all(map(is_number, data))
        ):
            return separator
    return "\t"


def _column_kinds(rows: list[list[str]]) -> list[str]:
    """By majority over the rows of the usual width."""
    width = Counter(len(row) for row in rows if any(map(cell_kind, row[:5]))).most_common(1)[0][0]
    check_width(width)
    usual = [
        row
        for row in rows
        if len(row) == width and {"number", "date"} & set(map(cell_kind, row[:50]))
    ]
    usual = usual[-max(8, 4000 // width) :]
    usual = usual[1:] if len(usual) > 2 else usual  # the first may be a header of numbers
    votes = [Counter(filter(None, map(cell_kind, column))) for column in zip(*usual, strict=True)]
    return [max(vote, key=lambda kind: (vote[kind], kind != "text"), default="") for vote in votes]


def _is_titled(row: list[str]) -> bool:
    """A header may be numbers, such as tickers, but for the name of its dates."""
    titles = [cell for cell in row[:3] if words.is_date_name(cell) or words.fold(cell) == "year"]
    return bool(titles) and "date" not in map(cell_kind, row[:50])


def _is_data(row: list[str], kinds: list[str]) -> bool:
    found = [cell_kind(cell) for cell in row[:50]]
    agrees = all(
        kind in ("", own) or own in ("", "text") for kind, own in zip(found, kinds, strict=False)
    )
    dated = "date" not in kinds[:50] or "date" in found
    return agrees and dated and "number" in found and not _is_titled(row)


def _may_be_data(row: list[str], kinds: list[str]) -> bool:
    """A row with a date and any value is data, however damaged: it must not pass as a title."""
    if "date" not in kinds:
        return _is_data(row, kinds) or (
            len(row) > 1 and is_number(row[0]) and not words.is_known(row[1])
        )
    cell = "".join(row[kinds.index("date") :][:1])
    return len(row) > 1 and (
        is_date(cell) or (re.fullmatch(r"\d[\d\W]+", cell) is not None and not _is_titled(row))
    )


def find_table(
    text: str, decimal: str | None, notes: list[str], separator: str | None = None
) -> Sheet:
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \r\n")
    if "\r" in text[:100_000] and "\n" not in text[:100_000]:
        text = text.replace("\r", "\n")
    if any(line.count('"') % 2 for line in text[:100_000].split("\n")[:-1]):
        text = re.sub(
            r'(?<![^,;\t|\n])"[^"]{0,500}"(?![^,;\t|\r\n])',
            lambda cell: " ".join(cell[0].splitlines()),
            text,
        )
    head = [line.rstrip("\r") for line in text[: 2**22].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    if hint := re.fullmatch(r'"?sep=(.)"?', head[0]):
        separator, head[0] = hint[1], ""
    head = ["" if re.match(r"# |#$|//", line) else line for line in head]
    separator = separator or _separator(head, decimal)
    rows = _split(head, separator)
    kinds = _column_kinds(rows) if any(any(map(cell_kind, row[:5])) for row in rows) else []
    first = next((i for i, row in enumerate(rows) if _is_data(row, kinds)), None)
    if first is None:
        raise InputError("found no rows of numbers near the top of the file")
    while first > 0 and (not any(rows[first - 1]) or _may_be_data(rows[first - 1], kinds)):
        first -= 1
    kinds = [  # only what lies above the table fills some columns
        kind if any("".join(row[i : i + 1]) for row in rows[first:]) else ""
        for i, kind in enumerate(kinds)
    ]
    names, owners = find_header(rows[:first], head, kinds, separator)

    end, footer = len(text), 0
    while start := text.rfind("\n", 0, end) + 1:
        (line,) = _split([text[start:end].rstrip("\r")], separator)
        if _may_be_data(line, kinds) or _is_data(line, kinds):
            break
        end, footer = start - 1, footer + any(line)
    if footer:
        notes.append(f"lines below the table that are ignored: {footer:,}")
    begin = 0
    for _ in range(first):
        begin = text.index("\n", begin) + 1

    sample = (
        row[i]
        for row in rows[first:]
        for i in range(min(len(row), len(kinds), 60))
        if kinds[i] == "number"
    )
    proofs, _ = decimal_evidence(sample)
    known = decimal or (next(iter(proofs)) if len(proofs) == 1 else None)
    width = max(len(kinds), *map(len, rows[first:][: text.count("\n", begin, min(end, 2**22)) + 1]))
    coded = [  # as text, a code keeps its zeros in front
        "text"
        if words.header_key(names[i]) in words.TICKER
        or (i < 60 and any(re.fullmatch(r"0\d+", "".join(row[i : i + 1])) for row in rows[first:]))
        else kind
        for i, kind in enumerate(kinds)
    ]
    cells = read_body(text[begin:end], separator, known, coded, width, first + 1, rows[first])
    if width > len(kinds) and (extra := cells.iloc[:, len(kinds) :].notna().any(axis=1)).any():
        raise InputError(f"line {extra.idxmax()} has more values than the other lines")
    if known is None:
        columns = (
            cells[i].dropna().astype(str).unique()
            for i, kind in enumerate(kinds)
            if kind in ("number", "")
        )
        known = choose_decimal((cell for column in columns for cell in column), separator)
    return Sheet(cells.iloc[:, : len(kinds)], names, owners, kinds, known)
