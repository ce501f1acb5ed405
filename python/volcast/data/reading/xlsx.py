"""What calamine does not tell of an .xlsx file: its error cells, merged cells and stray cells."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from xml.etree import ElementTree

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*?\bt="e"[^>]*)(?<!/)>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 50, 5
_MOST_EMPTY_CELLS = 50_000_000

Place = tuple[int, int]  # row and column, from 0


@dataclass
class Survey:
    errors: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    too_sparse: bool = False


def cell_name(row: int, column: int) -> str:
    letters, column = "", column + 1
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return f"{letters}{row + 1}"


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters))) - 1


def survey(content: bytes) -> tuple[bytes, dict[str, Survey]]:
    """The workbook without its far cells, since calamine allots memory to all that lies between."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        surveys, edited = {}, {}
        for name, part in _parts(archive).items():
            xml = archive.read(part)
            surveys[name], trimmed = _survey_sheet(xml)
            if len(trimmed) < len(xml):
                edited[part] = trimmed
        if edited:
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
                for part in dict.fromkeys(archive.namelist()):
                    copy.writestr(part, edited.get(part) or archive.read(part))
            content = packed.getvalue()
    return content, surveys


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file that holds each sheet; none for .xlsb and .ods."""
    files, book, links = set(archive.namelist()), "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {book, links} <= files:
        return {}
    targets = {
        link.get("Id"): "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        for link in ElementTree.fromstring(archive.read(links))
    }
    return {
        sheet.get("name", ""): targets[value]
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in files
    }


def beyond_gaps(counts: dict[int, int], gap: int, most: int) -> set[int]:
    """The rows, or the columns, in outlying groups of at most so many cells."""
    places = sorted(counts)
    cuts = [0, *(i for i in range(1, len(places)) if places[i] - places[i - 1] > gap), len(places)]
    groups = [places[start:end] for start, end in pairwise(cuts)]
    sizes = [sum(map(counts.__getitem__, group)) for group in groups]
    largest = max(sizes)
    return {
        place
        for group, size in zip(groups, sizes, strict=True)
        if size <= most and 4 * size < largest
        for place in group
    }


def _extent(places: Iterable[int]) -> int:
    ordered = sorted(places)
    return ordered[-1] - ordered[0] + 1 if ordered else 0


def _survey_sheet(xml: bytes) -> tuple[Survey, bytes]:
    found = Survey()
    if b't="e"' in xml:
        names = (re.search(rb'\br="(\w+)"', tag) for tag in _ERROR.findall(xml))
        found.errors = [name[1].decode() if name else "?" for name in names]
    found.merged = [
        ((int(top) - 1, _column(left)), (int(bottom) - 1, _column(right)))
        for left, top, right, bottom in _MERGED.findall(xml)
    ]
    cells = _CELL.findall(xml)
    rows = Counter(int(row) for _, row in cells)
    columns = {_column(k): count for k, count in Counter(column for column, _ in cells).items()}
    # Two cells side by side may be a row of data, however far down.
    far_rows = {row for row in beyond_gaps(rows, _FAR_ROWS, _MOST_STRAYS) if rows[row] == 1}
    far_columns = beyond_gaps(columns, _FAR_COLUMNS, _MOST_STRAYS)
    area = _extent(rows.keys() - far_rows) * _extent(columns.keys() - far_columns)
    found.too_sparse = area - len(cells) > _MOST_EMPTY_CELLS
    if found.too_sparse or not (far_rows or far_columns):
        return found, xml
    kept, at = [], 0
    for cell in _CELL.finditer(xml):
        if int(cell[2]) in far_rows or _column(cell[1]) in far_columns:
            found.strays.append((cell[1] + cell[2]).decode())
            closing = b"</" + cell[0][1:].partition(b" ")[0] + b">"
            kept.append(xml[at : cell.start()])
            at = xml.index(closing, cell.end()) + len(closing)
    return found, b"".join([*kept, xml[at:]])
