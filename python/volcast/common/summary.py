"""Summaries that read well in a terminal and in a notebook."""

import html
import math
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

_WIDTH = 80


def number(value: float, digits: int = 4) -> str:
    """A figure with `digits` significant digits, in full unless it is very large or small."""
    if math.isnan(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}" if value else "0"


def fixed(value: float, decimals: int = 3) -> str:
    return "n/a" if math.isnan(value) else f"{value:,.{decimals}f}"


def rough(value: float, error: float) -> str:
    """A simulated figure, down to the first digit that its standard error leaves in doubt."""
    if not (math.isfinite(value) and value and 1e-6 * abs(value) < error < math.inf):
        return number(value)
    decimals = -math.floor(math.log10(error))
    digits = max(math.floor(math.log10(abs(value))) + 1 + decimals, 2)
    rounded = float(f"{value:.{digits}g}")
    return number(rounded, digits)


def simulated_pvalue(value: float) -> str:
    """From thousands of draws, which leave the third decimal in doubt unless it is small."""
    return "<0.001" if value < 0.001 else fixed(value, 3 if value < 0.1 else 2)


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def printable(text: object) -> str:
    """Text from a user's file, without the control characters that would steer a terminal."""
    return "".join(" " if unicodedata.category(c) == "Cc" else c for c in str(text))


@dataclass(frozen=True)
class Grid:
    """A captioned table of text. The first column holds the row labels."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, caption: str, cells: pd.DataFrame) -> Self:
        header = [str(cells.index.name or ""), *map(str, cells.columns)]
        return cls(caption, header, [list(map(str, row)) for row in cells.itertuples()])

    def text(self) -> str:
        table = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in table
        ]
        lines.insert(1, "-" * (sum(widths) + 2 * len(widths) - 2))
        return "\n".join([*textwrap.wrap(printable(self.caption), _WIDTH), *lines])

    def html(self) -> str:
        head = "".join(f"<th>{html.escape(cell)}</th>" for cell in self.header)
        body = "".join(_html_row(label, cells) for label, *cells in self.rows)
        caption = f"<p>{html.escape(self.caption)}</p>" if self.caption else ""
        return f"{caption}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


# A sentence, labelled facts, or a table.
Part = str | Mapping[str, str] | Grid


def _html_row(label: str, cells: Sequence[str]) -> str:
    data = "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
    return f'<tr><th style="text-align:left">{html.escape(label)}</th>{data}</tr>'


def _text(part: Part) -> str:
    if isinstance(part, Grid):
        return part.text()
    if isinstance(part, str):
        return textwrap.fill(printable(part), _WIDTH, break_on_hyphens=False)
    width = max(map(len, part)) + 2
    return "\n".join(
        textwrap.fill(printable(label.ljust(width) + fact), _WIDTH, subsequent_indent=" " * width)
        for label, fact in part.items()
    )


def part_html(part: Part) -> str:
    if isinstance(part, Grid):
        return part.html()
    if isinstance(part, str):
        return f"<p>{html.escape(part)}</p>"
    return f"<table>{''.join(_html_row(label, [fact]) for label, fact in part.items())}</table>"


class Summary(str):
    """Plain text that a notebook shows as tables."""

    heading: str
    parts: tuple[Part, ...]

    def __new__(cls, heading: str, *parts: Part) -> Self:
        kept = tuple(part for part in parts if part)
        summary = super().__new__(cls, "\n\n".join(map(_text, (heading, *kept))))
        summary.heading, summary.parts = heading, kept
        return summary

    def __reduce__(self) -> tuple[type[Self], tuple[Part, ...]]:
        return type(self), (self.heading, *self.parts)

    def __repr__(self) -> str:
        return str(self)

    def led_by(self, finding: str) -> "Summary":
        return Summary(finding, self.heading, *self.parts) if finding else self

    def _repr_html_(self) -> str:
        return f"<h4>{html.escape(self.heading)}</h4>{''.join(map(part_html, self.parts))}"
