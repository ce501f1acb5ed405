"""Labels that are dates written as text."""

import contextlib
import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading.dates import is_date, parse_dates

_YEAR = re.compile(r"(1[7-9]|2[01])\d\d")
_QUARTER_FIRST = re.compile(r"[Qq]([1-4])\W*(\d{4})")
_MONTH_AND_NUMBER = re.compile(r"[^\W\d]+\W+\d\d?")
_YEAR_LAST = re.compile(r"\d\d?([-/.])\d\d?\1\d{4}")
_YEAR_AND_MONTH = re.compile(r"(1[7-9]|2[01])\d\d(0[1-9]|1[0-2])")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?")


def _respelled(label: object) -> str:
    text = label.strip() if isinstance(label, str) else ""
    if quarter := _QUARTER_FIRST.fullmatch(text):
        return f"{quarter[2]}Q{quarter[1]}"
    return f"{text}-01-01" if _YEAR.fullmatch(text) else text


def _parsed(texts: tuple[str, ...], dayfirst: bool | None) -> pd.DatetimeIndex | None:
    try:
        return parse_dates(pd.Series(texts, dtype=object), dayfirst)
    except InputError:
        return None


def _carried(dates: pd.DatetimeIndex, wraps: np.ndarray, years: int) -> pd.DatetimeIndex:
    """With so many years added after each step that `wraps` marks."""
    turns = np.append(0, wraps.cumsum())
    if not 0 < turns[-1] * years <= 200:
        return dates
    return pd.DatetimeIndex(
        [d + pd.DateOffset(years=years * int(n)) for d, n in zip(dates, turns, strict=True)]
    )


def _year_last(texts: tuple[str, ...], mark: str) -> list[pd.DatetimeIndex]:
    """The commonest spellings, which pandas reads far faster than the general parser."""
    forms = (mark.join(parts) for parts in (("%m", "%d", "%Y"), ("%d", "%m", "%Y")))
    tried = (pd.to_datetime(list(texts), format=form, errors="coerce") for form in forms)
    return [dates for dates in tried if not dates.hasnans]


def _readings(texts: tuple[str, ...]) -> Iterator[pd.DatetimeIndex]:
    if (first := _YEAR_LAST.fullmatch(texts[0])) and (quick := _year_last(texts, first[1])):
        yield from quick
        return
    # With the year in full, only a day and a month in figures can be taken for each other.
    short = not re.search(r"\d{4}", texts[0])
    settled = not short and not any(re.search(r"(?<![\d:])\d\d?\W+\d\d?\W+\d{4}", t) for t in texts)
    for dayfirst in (None,) if settled else (False, True, None):
        if (dates := _parsed(texts, dayfirst)) is not None:
            # A year of two digits has no century, and the parser's guess may change midway.
            yield _carried(dates, np.diff(dates.year) == -99, 100) if short else dates
    if all(map(_MONTH_AND_NUMBER.fullmatch, texts)):  # "Mar 21" may be a day without its year
        days = _parsed(tuple(f"{text} 2000" for text in texts), False)
        if days is not None:
            yield _carried(days, np.diff(days.month) == -11, 1)


@lru_cache(maxsize=4)  # one call may check the same labels many times, and parsing is slow
def _best_reading(labels: tuple[object, ...], ordered: int) -> pd.DatetimeIndex | None:
    texts = tuple(map(_respelled, labels))

    def faults(dates: pd.DatetimeIndex) -> tuple[bool, float, float]:
        """The right reading is in order and, among those that are, has the most even steps."""
        steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
        first = steps[: max(ordered - 1, 0)]
        return bool((first <= 0).any()), first.max(initial=0), np.abs(steps).max(initial=0)

    if readings := list(_readings(texts)):
        return min(readings, key=faults)
    dated = np.array([is_date(text) for text in texts])
    if dated.all():
        raise InputError(
            f"the dates from {labels[0]!r} to {labels[-1]!r} are not all written in one way; "
            "convert them with pandas.to_datetime"
        )
    if dated.mean() <= 0.5:
        return None
    rest = _best_reading(tuple(np.array(texts, object)[dated]), int(dated[:ordered].sum()))
    return None if rest is None else rest[dated.cumsum() - 1].where(dated)


def read_text(labels: pd.Index, ordered: int | None = None) -> pd.DatetimeIndex | None:
    """The dates, with NaT for a stray label among them. None unless most labels are dates.

    Args:
        ordered: how many of the first labels should be in order, which tells day from month. By
            default all of them.
    """
    if all(_YEAR_AND_MONTH.fullmatch(str(label)) for label in labels):
        return pd.DatetimeIndex(pd.to_datetime(labels, format="%Y%m"))
    sample = [_respelled(labels[at]) for at in np.linspace(0, len(labels) - 1, 5).astype(int)]
    # Short runs of digits are more often row numbers or codes than dates.
    if sum(is_date(text) and not (text.isdecimal() and len(text) < 8) for text in sample) < 3:
        return None
    if all(map(_ISO.fullmatch, sample)):
        with contextlib.suppress(ValueError):
            return pd.DatetimeIndex(pd.to_datetime(labels, format="ISO8601"))
    return _best_reading(tuple(labels.tolist()), len(labels) if ordered is None else ordered)
