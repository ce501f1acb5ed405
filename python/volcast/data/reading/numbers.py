"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from volcast.common.errors import InputError
from volcast.data.reading.vocabulary import is_missing

_UNIT = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺¢₪₫฿]|[A-Z]{3}|zł|kr\.?|Fr\.|Kč|円|元|원|%)"
_NUMBER = re.compile(
    rf"(?P<before>[-+(]?) ?(?:{_UNIT} ?)?(?P<inner>[-+(]?)"
    r"(?P<digits>[.,]\d+|\d[\d.,]*(?:[ '’_]\d{3}[\d.,]*)*)(?P<power>[eE][-+]?\d+)?"
    rf"(?P<scale>[KkMB]?) ?(?P<minus>-?)\)?(?: ?{_UNIT})?\)?"
)
_SCALES = {"": 1.0, "K": 1e3, "k": 1e3, "M": 1e6, "B": 1e9}
_SHAPES = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_SPACES = str.maketrans("", "", " '’_")


def _match(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return _NUMBER.fullmatch(cell.strip(" \t\"'="))


def _marks(match: re.Match[str]) -> list[str]:
    """The decimal marks under which the digits make sense."""
    digits = match["digits"].translate(_SPACES)
    marks = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits)]
    ungrouped = match["power"] or digits != match["digits"]
    return [mark for mark in marks if mark in digits] or marks if ungrouped else marks


def is_number(cell: str) -> bool:
    match = _match(cell)
    return match is not None and bool(_marks(match))


def decimal_evidence(cells: Iterable[str]) -> tuple[dict[str, str], str | None]:
    """A cell that proves each decimal mark, and one such as 1.234 that could be read either way."""
    proofs: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if ("." in cell or "," in cell) and (match := _match(cell)):
            if len(marks := _marks(match)) == 1:
                proofs.setdefault(marks[0], cell)
            elif marks and (doubtful is None or "," in cell):
                doubtful = cell
    return proofs, doubtful


def choose_decimal(cells: Iterable[str], separator: str) -> str:
    proofs, doubtful = decimal_evidence(cells)
    settle = 'give decimal="." or decimal="," (--decimal)'
    if len(proofs) == 2:
        raise InputError(
            f"the file has both {proofs['.']!r} and {proofs[',']!r}, so its decimal mark is unclear"
        )
    if proofs:
        return next(iter(proofs))
    if doubtful is not None and ("," in doubtful or separator != ","):
        raise InputError(
            f"cannot tell whether the mark in {doubtful.strip()!r} is a decimal or a grouping "
            f"one; {settle}"
        )
    return "."


def parse_number(cell: str, decimal: str) -> float | None:
    """NaN for a missing value, and None for what is not a number. A percent sign is dropped."""
    if is_missing(cell):
        return math.nan
    match = _match(cell)
    if match is None or decimal not in _marks(match):
        return None
    digits = match["digits"].translate(_SPACES).replace("," if decimal == "." else ".", "")
    value = float(digits.replace(",", ".") + (match["power"] or "")) * _SCALES[match["scale"]]
    return -value if {match["before"], match["inner"], match["minus"]} & {"-", "("} else value
