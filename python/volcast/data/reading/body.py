"""The rows of a table whose layout is known."""

import io
import re
from collections.abc import Mapping
from functools import partial

import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading.dates import PLAIN_DATE, PLAIN_DATE_BYTES, plain_dates


def read_body(
    body: str,
    separator: str,
    decimal: str | None,
    kinds: list[str],
    width: int,
    first_line: int,
    first_row: list[str],
) -> pd.DataFrame:
    """Making a string of each date would take most of the time, and uniform ISO dates need none."""
    if not separator.isascii():
        body, separator = body.replace(separator, "\x1f"), "\x1f"
    read = partial(
        _read_cells, body.encode(errors="replace"), separator, decimal, width, first_line
    )
    textual = {
        i: "object" for i, kind in enumerate(kinds) if decimal is None or kind not in ("number", "")
    }
    plain = [
        i
        for i, (kind, cell) in enumerate(zip(kinds, first_row, strict=False))
        if kind == "date" and "clock" not in kinds and PLAIN_DATE.fullmatch(cell)
    ]
    cells = read(textual | dict.fromkeys(plain, PLAIN_DATE_BYTES))
    for i in plain:
        if (dates := plain_dates(cells[i].to_numpy(PLAIN_DATE_BYTES))) is None:
            return read(textual)
        cells[i] = dates
    return cells


def _read_cells(
    content: bytes,
    separator: str,
    decimal: str | None,
    width: int,
    first_line: int,
    types: Mapping[int, str],
) -> pd.DataFrame:
    """pandas converts the plain numbers, once the decimal mark is known. The rest stays text."""
    try:
        cells = pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=types,
            decimal=decimal or ".",
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError as error:
        problem = re.sub(r"(?<=line )\d+", lambda n: str(int(n[0]) + first_line - 1), str(error))
        raise InputError(
            f"the rows do not form a table: {problem.rpartition('error: ')[2]}"
        ) from None
    cells.index = pd.RangeIndex(first_line, first_line + len(cells))
    return cells
