"""Any kind of file as a sheet of cells."""

import pandas as pd

from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.data.reading.layout import Sheet, cell_kind, find_table
from volcast.data.reading.source import (
    Readable,
    decode,
    is_workbook,
    read_parquet,
    read_source,
    workbook_text,
)


def sheet_of(frame: pd.DataFrame) -> Sheet:
    """For a table that already has types."""

    def kind(column: pd.Series) -> str:
        if column.dtype.kind in "iuf":
            return "number"
        return (
            "date"
            if column.dtype.kind == "M"
            else "".join(map(cell_kind, map(str, column.dropna()[:1])))
        )

    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Sheet(cells, list(frame.columns), [""] * frame.shape[1], [kind(cells[i]) for i in cells])


def read_sheet(
    path: Readable,
    notes: list[str],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Sheet:
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    content = read_source(path)
    if isinstance(content, bytes) and is_workbook(content):
        return find_table(workbook_text(content, sheet, notes), decimal, notes, "\t")
    if sheet is not None:
        raise InputError("the file is not a workbook, so sheet has no effect")
    if isinstance(content, bytes) and content.startswith(b"PAR1"):
        return sheet_of(read_parquet(content))
    return find_table(
        content if isinstance(content, str) else decode(content, encoding, notes), decimal, notes
    )
