"""The names of a table's columns, from the rows above it."""

import re

import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words


def _by_position(line: str, body_line: str, kinds: list[str]) -> list[str] | None:
    """For a printed table, in which each name ends where the cells below it do."""
    ends = [cell.end() for cell in re.finditer(r"\S+", body_line)]
    name_ends = {name.end() for name in re.finditer(r"\S+", line)}
    numbers = [end for end, kind in zip(ends[1:], kinds[1:], strict=False) if kind == "number"]
    if len(ends) != len(kinds) or not numbers or not name_ends.issuperset(numbers):
        return None
    if "  " not in line:  # between single spaces, it could be chance
        return None
    names, start = [], 0
    for end in ends:
        names.append(line[start:end].strip() if end in name_ends else "")
        start = end if end in name_ends else start
    return None if line[start:].strip() else names


def _by_count(names: list[str], kinds: list[str], spaced: bool) -> list[str] | None:
    """R and pandas leave out the name of the row labels. Between spaces, a date and its time are
    two cells under one name."""
    if not (names and kinds):
        return None
    width = max((i + 1 for i, kind in enumerate(kinds) if kind), default=0)
    places = list(range(width))
    paired = [i for i in places if not (i and kinds[i - 1 : i + 1] == ["date", "clock"])]
    # A first name such as Date belongs to the first column, unless the dates stand in the second.
    labelled = width == len(kinds) and (kinds[0] == "number" or not words.is_date_name(names[0]))
    for slots in (places, paired) if spaced else (places,):
        if len(slots) - len(names) in (0, int(labelled)):
            by_place = dict(zip(slots[len(slots) - len(names) :], names, strict=True))
            return [by_place.get(i, "") for i in range(len(kinds))]
    return names if len(names) > width and not spaced else None


def find_header(
    above: list[list[str]], lines: list[str], kinds: list[str], separator: str
) -> tuple[list[str], list[str]]:
    """Names and owners. `lines` are those of the rows `above` the body, and then the body's."""
    spaced = separator == " "
    last = max((i for i, row in enumerate(above) if sum(map(bool, row)) > 1), default=None)
    if last is None:  # a lone word is a title, unless it is quoted or indented as R and pandas do
        marked = (i for i, row in enumerate(above) if any(row) and lines[i][0] in '" ')
        last = next(marked, None) if spaced else None
    if last is None or not above[last]:
        return _names_and_owners(above, kinds)
    row, line = above[last], lines[last]
    body_line = next(filter(str.strip, lines[len(above) :]))
    fitted = (
        (_by_position(line, body_line, kinds) if spaced else None)
        or _by_count(row, kinds, spaced)
        or (_by_count(re.split(r" {2,}", line.strip()), kinds, spaced) if spaced else None)
    )
    if fitted is None and sum(map(words.is_known, row)) > 1:
        raise InputError(
            f"line {last + 1} has {len(row)} names, but the rows have {len(kinds)} cells"
        )
    return _names_and_owners([*above[:last], fitted or row, *above[last + 1 :]], kinds)


def _names_and_owners(rows: list[list[str]], kinds: list[str]) -> tuple[list[str], list[str]]:
    """Names and owners from the rows above the body."""
    width, values = len(kinds), [i for i, kind in enumerate(kinds) if kind == "number"]
    rows = [(row + [""] * width)[:width] for row in rows[-12:] if any(row)]
    full = [row for row in rows if 2 * sum(bool(row[i]) for i in values) > len(values)][::-1]
    if not full:
        return [""] * width, [""] * width
    names = max(
        full,
        key=lambda row: (
            any(map(words.is_field, row[1:] or row)),
            words.is_date_name(row[0]),
            all(re.match(r"\w|[<^]", row[i]) for i in values),  # not a row of units
            not row[0],
            len(set(row)) == width,
        ),
    )
    owners = [""] * width
    fields = [names[i] for i in values]
    if len(set(fields)) < len(fields):
        for row in reversed(rows):
            spread = list(
                pd.Series([cell or None for cell in row], dtype=object).ffill().fillna("")
            )
            if row is not names and len({(spread[i], names[i]) for i in values}) == len(values):
                owners = spread
                break
    if "date" in kinds:  # a header of several rows names the dates on its last
        at = kinds.index("date")
        names[at] = next(
            (row[at] for row in rows[::-1] if words.header_key(row[at]) in words.DATE), names[at]
        )
    return names, owners
