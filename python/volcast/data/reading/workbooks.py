"""The cells of one sheet of a workbook."""

import io
from collections import Counter
from typing import Any

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.data.reading.grid import Grid
from volcast.data.reading.numbers import is_number
from volcast.data.reading.source import parsing
from volcast.data.reading.xlsx import Survey, beyond_gaps, cell_name, survey

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!")
_COMPARABLE = 0.75  # of the rows of numbers in the longest sheet


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(content: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    """By default the first visible sheet whose table is about as long as any."""
    with parsing("workbook"):
        content, surveys = survey(content) if content.startswith(_ZIP) else (content, {})
        book = _open(content)
    names = book.sheet_names
    if sheet is None:
        return _default_sheet(book, surveys, notes)
    if sheet not in names and str(sheet).isdecimal() and int(sheet) < len(names):
        sheet = names[int(sheet)]
    if sheet not in names:
        raise InputError(f"there is no sheet {sheet!r}, only {listing(names)}")
    return _grid(book, str(sheet), surveys, notes)


def _open(content: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        if "password" in str(error).lower() or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError("the workbook has a password; save a copy without one") from None
        if content.startswith(_COMPOUND) and "Workbook".encode("utf-16-le") in content:
            raise InputError(
                "the .xls workbook is damaged, or its inner structure is not the standard one; "
                "open it in a spreadsheet program and save it as .xlsx or CSV"
            ) from None
        raise InputError(f"the file is not a workbook that can be read: {error}") from None


def _default_sheet(book: Any, surveys: dict[str, Survey], notes: list[str]) -> Grid:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    found, failures = [], []
    for name in visible:
        own: list[str] = []
        try:
            grid = _grid(book, name, surveys, own)
        except InputError as error:
            failures.append(str(error))
        else:
            found.append((sum(any(map(_is_number, row)) for row in grid.rows), name, grid, own))
    most = max((count for count, *_ in found), default=0)
    if not most and failures:
        raise InputError(failures[0])
    if not found or (not most and len(visible) < len(book.sheet_names)):
        raise InputError(
            f"no visible sheet holds numbers; choose {listing(book.sheet_names, 'or')} with sheet "
            "(--sheet)"
        )
    _, name, grid, own = next(entry for entry in found if entry[0] >= _COMPARABLE * most)
    if len(book.sheet_names) > 1:
        notes.append(f"reading sheet {name!r} of {listing(book.sheet_names)}")
    notes += failures + own
    return grid


def _is_number(cell: object) -> bool:
    return is_number(cell) if isinstance(cell, str) and cell else type(cell) in (int, float)


def _grid(book: Any, name: str, surveys: dict[str, Survey], notes: list[str]) -> Grid:
    known = surveys.get(name, Survey())
    if known.too_sparse:
        raise InputError(
            f"the cells of sheet {name!r} lie too far apart to be read; copy its table to a new one"
        )
    with parsing(f"sheet {name!r}"):
        sheet = book.get_sheet_by_name(name)
        grid = Grid(sheet.to_python(), *(sheet.start or (0, 0)))
        # Early versions of calamine do not know of merged cells.
        merged = known.merged or getattr(sheet, "merged_cell_ranges", None) or []
    for (top, left), (bottom, right) in merged:
        if left == right:  # across columns it is a title or a header, which the layout handles
            _fill_down(grid.rows, top - grid.top, bottom - grid.top, left - grid.left)
    errors = known.errors + [
        cell_name(i, j)
        for i, row in enumerate(grid.rows, grid.top)
        for j, cell in enumerate(row, grid.left)
        if type(cell) is str and cell.startswith(_ERRORS)
    ]
    if errors:
        notes.append(
            "cells that hold an error such as #N/A or #REF! are read as missing: "
            + listing(dict.fromkeys(errors), most=6)
        )
    if strays := known.strays + _clear_strays(grid):
        notes.append(f"cells far from the table are ignored: {listing(strays)}")
    return grid


def _fill_down(rows: list[list[Any]], top: int, bottom: int, column: int) -> None:
    """Labels only: a merged amount would otherwise count once for each row."""
    if 0 <= top < len(rows) and 0 <= column < len(rows[top]):
        label = rows[top][column]
        if column == 0 or not _is_number(label):
            for row in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in row):
                    row[column] = label


def _clear_strays(grid: Grid) -> list[str]:
    """Drops a lone cell beside the table, and the empty rows and columns at its end."""
    rows = grid.rows
    filled = [i for i, row in enumerate(rows) if row.count("") < len(row)]
    counts = Counter(j for i in filled for j, cell in enumerate(rows[i]) if cell != "")
    lone = sorted(beyond_gaps(counts, 2, 1))
    strays = [(i, j) for j in lone for i in filled if rows[i][j] != ""]
    # What stands above the table is a title or a name, and does no harm.
    strays = [(i, j) for i, j in strays if any(map(_is_number, rows[i]))]
    for i, j in strays:
        rows[i][j] = ""
        del counts[j]
    width = max(counts, default=0) + 1
    rows[:] = [row[:width] for row in rows[: filled[-1] + 1 if filled else 0]]
    return [cell_name(i + grid.top, j + grid.left) for i, j in strays]
