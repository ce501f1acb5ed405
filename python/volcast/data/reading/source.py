"""Bytes from a path, an open file or standard input; and text from bytes."""

import codecs
import csv
import datetime
import io
import os
import re
import sys
from pathlib import Path
from typing import IO, Any

import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.reading.vocabulary import is_known

Readable = str | os.PathLike[str] | IO[bytes] | IO[str]

MOST_BYTES = 2 * 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "cp1253",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
    "euc_jp",
    "koi8_r",
    "mac_roman",
    "cp850",
)


def read_source(source: Readable) -> bytes | str:
    """'-' is standard input."""
    try:
        if isinstance(source, str | os.PathLike) and source not in ("-", Path("-")):
            path = Path(source).expanduser()
            _check_size(path.stat().st_size)
            with path.open("rb") as file:
                return read_source(file)
        stream: Any = sys.stdin.buffer if isinstance(source, str | os.PathLike) else source
        if not hasattr(stream, "read"):
            raise InputError(f"expected a path or an open file, not {type(source).__name__}")
        parts, size = [], 0
        while part := stream.read(2**26):
            parts.append(part)
            _check_size(size := size + len(part))
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {source}: {getattr(error, 'strerror', error)}") from None
    if not parts:
        raise InputError("the file is empty")
    return parts[0] if len(parts) == 1 else parts[0][:0].join(parts)  # type: ignore[no-any-return]


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_BYTES // 2**30} GB")


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_parquet(content: bytes) -> pd.DataFrame:
    try:
        table = pd.read_parquet(io.BytesIO(content))
    except ImportError:
        raise InputError("reading Parquet needs pyarrow, the extra called parquet") from None
    except (OSError, ValueError) as error:
        raise InputError(f"the Parquet file is damaged: {error}") from None
    if isinstance(table.columns, pd.MultiIndex):
        table.columns = [" ".join(map(str, name)) for name in table.columns.swaplevel()]
    return table.reset_index(drop=isinstance(table.index, pd.RangeIndex)).rename(columns=str)


def workbook_text(content: bytes, sheet: str | int | None, notes: list[str]) -> str:
    """A sheet as tab-separated text; by default the one with the most rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is None:
            sheet = max(names, key=lambda name: book.get_sheet_by_name(name).height)
            notes += [f"reading sheet {sheet!r} of {listing(names)}"] * (len(names) > 1)
        elif sheet not in names and str(sheet).isdecimal() and int(sheet) < len(names):
            sheet = names[int(sheet)]
        if sheet not in names:
            raise InputError(f"there is no sheet {sheet!r}, only {listing(names)}")
        rows = book.get_sheet_by_name(str(sheet)).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"the file is not a workbook that can be read: {error}") from None
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [map(_cell_text, row) for row in rows]
    )
    return text.getvalue()


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):  # an exponent marks the point as a decimal one
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.16e}"
    return cell.isoformat() if isinstance(cell, datetime.date) else " ".join(str(cell).split())


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    chosen = encoding or next(
        (name for mark, name in _MARKS.items() if content.startswith(mark)), None
    )
    head = content[:4096]
    if chosen is None and head.count(0) > len(head) // 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(chosen or "utf-8")
    except (UnicodeError, LookupError) as error:
        if chosen:
            raise InputError(f"cannot decode the file as {chosen}: {error}") from None
        lenient = content.decode(errors="replace")
        if (
            4 * (damaged := lenient.count("\ufffd")) < len(re.findall(r"[^\x00-\x7f]", lenient))
            and damaged < 10
        ):
            notes.append(f"bytes that are not UTF-8 are replaced: {damaged}")
            return lenient
        chosen = _guess_code_page(content)
        notes.append(f"the file is not UTF-8, and is read as {chosen}; encoding overrides that")
        text = content.decode(chosen, errors="replace")
    if re.search(r"[\x00-\x08]", text[:4096]):
        raise InputError(
            "the file is not text, a workbook or Parquet; unpack it if it is compressed"
        )
    return text


def _guess_code_page(content: bytes) -> str:
    """The one in which the headers are known words, or else charset-normalizer's choice."""
    from charset_normalizer import from_bytes

    def known_words(page: str) -> int:
        try:
            text = content.decode(page)[:4096]
        except UnicodeError:
            return -1
        return sum(
            is_known(cell) and cell.strip().replace(" ", "").isalpha() and not cell.isascii()
            for cell in re.split(r'[,;\t|"\r\n]', text)
        )

    scores = {page: known_words(page) for page in _CODE_PAGES}
    best = max(scores, key=lambda page: scores[page])
    if scores[best] > 0:
        return best
    foreign = b"\n".join(
        [line for line in content[: 2**20].splitlines() if not line.isascii()][:200]
    )
    if scores["cp1252"] == 0 and not re.search(
        rb"[\x80-\xff]{3}|[\x81-\x9f][\x40-\xff][\x81-\x9f]", foreign
    ):
        return "cp1252"  # lone accents and currency signs: too little for statistics to go on
    match = from_bytes(foreign, cp_isolation=[page for page in scores if scores[page] >= 0]).best()
    if match is None:
        raise InputError("cannot tell the file's encoding; give it as encoding (--encoding)")
    return match.encoding
