"""Dates in any common spelling. A column's rows are labelled by their lines in the file."""

import contextlib
import datetime
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading.compact_dates import dates_of_numbers
from volcast.data.reading.vocabulary import month_number

_CLOCK = re.compile(
    r"[T ,_]*(?<![\d:])(\d{1,2}):(\d{2})(?::(\d{2}(?:[.,]\d+)?))? ?([AaPp]\.?[Mm]\.?)?"
    r" ?(?:Z|[A-Z]{2,4})? ?(?:([-+])(\d{1,2}):?(\d{2})?)?(?: [A-Za-z_]+/[A-Za-z_]+)?(?= \d{4}$|$)"
)
_WORD = re.compile(r"\d+|[^\W\d_]+")
_FILLER = re.compile(r"(?i)(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b|[年月日년월일]|\b[rгg]\.?$|\(\w\)")
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}

PLAIN_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
PLAIN_DATE_BYTES = "S20"  # one more than the longest, so that a longer cell shows

# Three numbers as they stand, and the orders that they allow.
Parts = tuple[tuple[int, ...], frozenset[str]]


def _parts(text: str) -> Parts | None:
    words = _WORD.findall(_FILLER.sub(" ", unicodedata.normalize("NFKC", text)))
    if len(words) == 4 and words[0].isalpha():
        words = words[1:]  # the day of the week
    if len(words) == 1 and len(words[0]) == 8 and words[0].isdecimal():
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) == 3 and words[1] in "QqM" and len(words[0]) == 4 and words[2].isdecimal():
        words = [words[0], str(int(words[2]) if words[1] == "M" else 3 * int(words[2]) - 2)]
    if len(words) == 2 and (len(words[0]) == 4 or len(words[1]) == 4 or words[0].isalpha()):
        year, month = words if words[0].isdecimal() and len(words[0]) == 4 else words[::-1]
        words = [year, month, "1"]
        allowed = {"year first"}
    elif len(words) == 3:
        long_first = words[0].isdecimal() and len(words[0]) == 4
        allowed = (
            {"year first"}
            if long_first
            else set(_ORDERS) - ({"year first"} if len(words[2]) == 4 else set())
        )
    else:
        return None
    numbers = [int(word) if word.isdecimal() else month_number(word) for word in words]
    named = [i for i, word in enumerate(words) if not word.isdecimal()]
    allowed = {order for order in allowed if named in ([], [_ORDERS[order][1]])}
    if None in numbers or not allowed:
        return None
    return tuple(number or 0 for number in numbers), frozenset(allowed)


def _date(parts: Parts | None, order: str) -> datetime.date | None:
    if parts is None:
        return None
    numbers, allowed = parts
    year, month, day = (numbers[i] for i in _ORDERS[order if len(allowed) > 1 else min(allowed)])
    if year < 100:  # the latest century that is not more than a year ahead
        year += 2000 if year <= datetime.date.today().year % 100 + 1 else 1900
    with contextlib.suppress(ValueError, OverflowError):
        return (
            datetime.date(year, month, day)
            if 1678 <= year <= 2261 and (order in allowed or len(allowed) == 1)
            else None
        )
    return None


def is_date(cell: str) -> bool:
    parts = _parts(_CLOCK.sub("", cell.strip()))
    return any(_date(parts, order) for order in _ORDERS)


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell.strip()) is not None


def _seconds(clock: str) -> tuple[float, int]:
    """Since midnight, and the zone's offset."""
    match = _CLOCK.search(clock)
    if match is None:
        return 0.0, 0
    hour, minute, second, half, sign, zone_hour, zone_minute = match.groups()
    hours = int(hour) % 12 + 12 * (half[0] in "Pp") if half else int(hour)
    offset = int(f"{sign}1") * (3600 * int(zone_hour) + 60 * int(zone_minute or 0)) if sign else 0
    return 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", ".")), offset


def plain_dates(cells: Any) -> pd.DatetimeIndex | None:
    """Dates from bytes, if all are valid and have the plain form of the first."""
    first = cells[0].decode(errors="replace")
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    digits = np.array([chr(code).isdecimal() for code in codes[0]], np.uint8)
    lowest = np.where(digits, np.uint8(ord("0")), codes[0])
    if not PLAIN_DATE.fullmatch(first) or (codes - lowest > 9 * digits).any():  # bytes wrap round
        return None

    def field(start: int, width: int = 2) -> Any:
        value = np.zeros(len(codes), np.int32)
        for at in range(start, min(start + width, len(first))):
            value = 10 * value + (codes[:, at] - lowest[at])
        return value

    # NumPy's own cast from bytes crashes on a long array that holds an impossible date.
    year, month, day, hour, minute, second = field(0, 4), *map(field, (5, 8, 11, 14, 17))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    in_calendar = (year >= 1678) & (year <= 2261) & (month >= 1) & (month <= 12)
    in_day = (hour < 24) & (minute < 60) & (second < 60)
    if not (in_calendar & in_day & (days.astype("datetime64[M]") == months)).all():
        return None
    times = days + (3600 * hour + 60 * minute + second).astype("timedelta64[s]")
    return pd.DatetimeIndex(times).as_unit(pd.to_datetime([first], format="ISO8601").unit)


def parse_dates(cells: pd.Series, dayfirst: bool | None) -> pd.DatetimeIndex:
    """Times stay as the clock showed them, unless they are intraday and their offset changes."""
    if cells.dtype.kind == "M":
        return pd.DatetimeIndex(cells).tz_localize(None)
    if cells.dtype.kind in "iuf":
        return _from_numbers(cells, dayfirst)
    is_iso = re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?", str(cells.iloc[0]))
    if is_iso and not cells.isin(["now", "today"]).any():  # pandas would read the clock for these
        with contextlib.suppress(ValueError):
            if (
                (quick := pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601", cache=False))).tz
                is None
                and not quick.hasnans
                and 1678 <= quick.min().year <= quick.max().year <= 2261
            ):
                return quick
    texts = [str(cell).strip() for cell in cells]
    if all(re.fullmatch(r"\d+(\.\d+)?", text) for text in texts):
        return _from_numbers(pd.Series(list(map(float, texts)), cells.index), dayfirst)

    clocks = [_CLOCK.search(text) if ":" in text else None for text in texts]
    which, spellings = pd.factorize(
        np.array(
            [t[: c.start()] + t[c.end() :] if c else t for t, c in zip(texts, clocks, strict=True)],
            object,
        )
    )
    days = _choose_order(
        list(spellings), cells.iloc[np.unique(which, return_index=True)[1]], dayfirst
    )[which]
    which, spellings = pd.factorize(
        np.array([clock[0] if clock else "" for clock in clocks], object)
    )
    seconds, offsets = np.array([_seconds(clock) for clock in spellings])[which].T
    if np.ptp(offsets) > 0 and len(np.unique(seconds)) > 3:
        seconds -= offsets
    return pd.DatetimeIndex(days + np.round(seconds * 1e6).astype("timedelta64[us]"))


def _choose_order(spellings: list[str], cells: pd.Series, dayfirst: bool | None) -> Any:
    parts = [_parts(text) for text in spellings]
    orders = list(_ORDERS) if dayfirst is None else ["day first" if dayfirst else "month first"]
    readings = {
        order: np.array([_date(p, order) for p in parts], "datetime64[D]") for order in orders
    }
    valid = {order: days for order, days in readings.items() if not np.isnat(days).any()}
    if not valid:
        at = max(int(np.isnat(days).argmax()) for days in readings.values())
        raise InputError(
            f"line {cells.index[at]}: {cells.iloc[at]!r} is not a date like the others"
        )
    steps = {order: np.diff(days).astype(int) for order, days in valid.items()}
    # A reading that keeps the rows in order beats one that does not; a year comes first only if
    # nothing else fits as closely.
    ordered = [
        order for order in valid if (steps[order] >= 0).all() or (steps[order] <= 0).all()
    ] or list(valid)
    if "year first" in ordered and any(
        np.abs(steps[order]).sum() < np.abs(steps["year first"]).sum() for order in ordered
    ):
        ordered.remove("year first")
    if len({valid[order].tobytes() for order in ordered}) > 1:
        raise InputError(
            f"cannot tell day from month in dates such as {cells.iloc[-1]!r}; "
            "give dayfirst=True or dayfirst=False (--dayfirst or --no-dayfirst)"
        )
    return valid[ordered[0]]


def _from_numbers(cells: pd.Series, dayfirst: bool | None) -> pd.DatetimeIndex:
    if (found := dates_of_numbers(cells, dayfirst)) is None:
        raise InputError(
            f"line {cells.index[0]}: numbers such as {cells.iloc[0]} are not dates in a known "
            "form; give date_format (--date-format)"
        )
    return found[0]
