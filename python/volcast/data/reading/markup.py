"""The table in a web page, which is what many sites save under the name .xls."""

import re
from html.parser import HTMLParser

from volcast.common.errors import InputError
from volcast.data.reading.grid import Grid
from volcast.data.reading.source import parsing

_START = re.compile(
    r"\ufeff?\s*<(\?xml|!doctype|!--|(html|head|body|meta|table|style|div)[\s>])", re.IGNORECASE
)
_WIDEST_SPAN = 1000


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.open: list[list[list[str]]] = []
        self.spans: dict[tuple[int, int, int], int] = {}  # table, row and column: the row above
        self.cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append([])
            self.tables.append(self.open[-1])
            self.cell = None
        elif tag == "tr" and self.open:
            self.open[-1].append([])
            self.cell = None
        elif tag in ("td", "th") and self.open:
            rows = self.open[-1]
            if not rows:
                rows.append([])
            row, at = rows[-1], len(rows) - 1
            while (above := self.spans.pop((id(rows), at, len(row)), None)) is not None:
                row.append(rows[above][len(row)])
            sizes = {k: min(int(v), _WIDEST_SPAN) for k, v in attrs if v and v.isdecimal()}
            self.cell = len(row)
            row += [""] * max(sizes.get("colspan", 1), 1)
            for below in range(1, sizes.get("rowspan", 1)):
                self.spans[id(rows), at + below, self.cell] = at
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self.cell = None
        if tag == "table" and self.open:
            self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.open[-1][-1][self.cell] += data


def read_markup(text: str, notes: list[str]) -> Grid:
    if re.search(r"<(\w+:)?Workbook\b", text[:4096]):
        raise InputError("the file is an Excel 2003 XML spreadsheet; save it as .xlsx or CSV")
    parser = _Tables()
    with parsing("web page"):
        parser.feed(text)
    tables = [rows for rows in parser.tables if len(rows) > 1]
    if not tables:
        raise InputError(
            "the file is a web page or XML with no table, perhaps from a failed download; "
            "get the data as CSV"
        )
    rows = max(tables, key=len)
    if any(rows is unclosed for unclosed in parser.open):
        raise InputError("the web page is cut short: its table does not end")
    if len(tables) > 1:
        notes.append(f"reading the longest of the {len(tables)} tables in the web page")
    return Grid([list(row) for row in rows])
