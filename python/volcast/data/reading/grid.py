"""The cells of a worksheet or a web page, as a sheet."""

import csv
import dataclasses
import datetime
import io
from collections import Counter
from typing import Any

from volcast.data.reading.layout import Sheet, find_table

_MOST_BLANK_LINES = 50


@dataclasses.dataclass(frozen=True)
class Grid:
    """An empty cell is ""; `top` and `left` count the empty rows and columns left out."""

    rows: list[list[Any]]
    top: int = 0
    left: int = 0

    def texts(self, decimal: str | None) -> list[list[str]]:
        return [[_cell_text(cell, decimal or ".") for cell in row] for row in self.rows]


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):  # an exponent shows that the mark is a decimal one
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.16e}".replace(".", decimal)
    return cell.isoformat() if isinstance(cell, datetime.date) else " ".join(str(cell).split())


def sheet_of_grid(grid: Grid, decimal: str | None, notes: list[str]) -> Sheet:
    rows = grid.texts(decimal)
    # A title may stand far to the left of the table, so the empty columns between them go too.
    filled = Counter(i for row in rows[:200] for i, cell in enumerate(row) if cell)
    most = max(filled.values(), default=0)
    start = min((i for i, count in filled.items() if 2 * count > most), default=0)
    empty = [i for i in range(start) if not any(any(row[i : i + 1]) for row in rows)]
    for row in rows:
        for i in reversed(empty):
            del row[i : i + 1]
    blank = min(grid.top, _MOST_BLANK_LINES)
    text = io.StringIO()
    text.write("\n" * blank)
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    sheet = find_table(text.getvalue(), decimal, notes, "\t")
    cells = sheet.cells.set_axis(sheet.cells.index + (grid.top - blank))
    # Columns without names are called by their place in the worksheet.
    pad = [] if any(sheet.names) else [""] * (grid.left + len(empty))
    if pad:
        width = cells.shape[1]
        cells = cells.reindex(columns=range(-len(pad), width))
        cells = cells.set_axis(range(len(pad) + width), axis=1)
    return dataclasses.replace(
        sheet,
        cells=cells,
        names=pad + sheet.names,
        owners=pad + sheet.owners,
        kinds=pad + sheet.kinds,
    )
