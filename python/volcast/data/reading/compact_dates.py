"""Dates and times written as plain numbers. Every form is tried, and the rows' order decides."""

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Floats

_EPOCH_UNITS = ("s", "ms", "us", "ns")
_YEAR_FIRST = {
    "%Y%m%d": (16780101, 22611231),
    "%Y%m": (167801, 226112),
    "%Y%m%d%H%M": (167801010000, 226112312359),
    "%Y%m%d%H%M%S": (16780101000000, 22611231235959),
}
_WIDTHS = {"%Y": 4, "%j": 3}
SERIAL = "a spreadsheet's day numbers"


def order_of(times: np.ndarray) -> float:
    """The share of the changes from row to row that go the commoner way."""
    steps = np.diff(times).astype(np.int64)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return max(rises, falls) / (rises + falls) if rises + falls else 1.0


def in_format(cells: pd.Series, form: str) -> pd.DatetimeIndex:
    """NaT where a cell does not fit. Numbers get back the zeros that they lost in front."""
    which, spellings = pd.factorize(cells)
    texts = pd.Series(spellings).astype(str).str.strip()
    if form.replace("%", "").isalpha():
        width = sum(_WIDTHS.get(f"%{code}", 2) for code in form.split("%")[1:])
        texts = texts.str.removesuffix(".0")
        texts = texts.str.zfill(width).where(texts.str.len() >= width - 1, "")
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(texts, format=form, errors="coerce", utc=True))
    except ValueError as error:
        raise InputError(f"date_format {form!r} cannot be used: {error}") from None
    dates = pd.DatetimeIndex(dates.where((dates.year >= 1678) & (dates.year <= 2261)))
    dates = dates.tz_localize(None)
    if "%y" in form:  # the latest century that is not more than a year ahead
        ahead = dates.year > pd.Timestamp.now().year + 1
        dates = pd.DatetimeIndex(dates.where(~ahead, dates - pd.DateOffset(years=100)))
    return dates.as_unit("us")[which]


def _readings(numbers: Floats) -> dict[str, pd.DatetimeIndex]:
    """By each form that the numbers' size allows."""
    low, high, cells = numbers.min(), numbers.max(), pd.Series(numbers)
    found = {}
    if (numbers % 1 == 0).all() and low > 0 and high < 1e15:
        forms = [form for form, (a, b) in _YEAR_FIRST.items() if a <= low and high <= b]
        if low > 1e6 and high < 32e6:
            forms += ["%d%m%Y", "%m%d%Y"]
        if low > 1e4 and high < 1e6:
            forms += ["%d%m%y", "%m%d%y", "%y%m%d"]
        found = {form: in_format(cells.astype(np.int64), form) for form in forms}
    if 3000 <= low <= high <= 80_000:
        found[SERIAL] = _since(cells, "D", "1899-12-30")
    for k, unit in enumerate(_EPOCH_UNITS):
        if 1e8 <= high / 1000**k < 5e9 and low / 1000**k > -5e9:
            found[f"epoch {unit}"] = _since(cells, unit, "unix")
    return found


def _since(cells: pd.Series, unit: str, origin: str) -> pd.DatetimeIndex:
    times = pd.to_datetime(cells, unit=unit, origin=origin)  # type: ignore[call-overload]
    return pd.DatetimeIndex(times).round("ms").as_unit("us")


def dates_of_numbers(
    numbers: pd.Series, dayfirst: bool | None, *, strict: bool = True
) -> tuple[pd.DatetimeIndex, str] | None:
    """The dates and their form; None if no form fits. `numbers` is labelled by line.

    Args:
        strict: refuse a few numbers that spoil a form which the others follow.
    """
    values = numbers.to_numpy(np.float64)
    readings = _readings(values) if np.isfinite(values).all() else {}
    if dayfirst is not None:
        readings = {f: d for f, d in readings.items() if f[:4] != ("%m%d" if dayfirst else "%d%m")}
    valid = {form: dates for form, dates in readings.items() if not dates.hasnans}
    if not valid:
        bad = min(
            (np.isnat(dates.to_numpy()) for dates in readings.values()), key=np.sum, default=None
        )
        if strict and bad is not None and bad.mean() <= 0.5:
            raise InputError(f"line {numbers.index[bad][0]}: {values[bad][0]:.0f} is not a date")
        return None
    orders = {form: order_of(dates.to_numpy()) for form, dates in valid.items()}
    forms = [form for form in valid if orders[form] == max(orders.values())]
    spans = {form: valid[form].max() - valid[form].min() for form in forms}
    if forms[0] in _YEAR_FIRST:
        forms = forms[:1]
    elif SERIAL in forms and spans[SERIAL] <= pd.Timedelta(days=370 * (len(values) - 1)):
        forms = [SERIAL]
    elif (
        len(np.unique(values)) == 1
    ):  # no order to go by, and none to spoil: the latest that is past
        forms = [max(forms, key=lambda f: (valid[f][0] <= pd.Timestamp.now(), valid[f][0]))]
    else:  # a wrong reading makes years of days, or months of them
        closest = min(spans.values())
        forms = [form for form in forms if spans[form] <= 40 * closest]
    if len({valid[form].to_numpy().tobytes() for form in forms}) > 1:
        raise InputError(
            f"dates such as {values[-1]:.0f} could be {' or '.join(forms)}; give date_format "
            "(--date-format)"
        )
    return valid[forms[0]], forms[0]


def is_plainly_dated(numbers: Floats) -> bool:
    """Year first, or since the epoch: forms that the row numbers left by a filter do not take."""
    readings = _readings(numbers) if np.isfinite(numbers).all() else {}
    return any(
        (form in _YEAR_FIRST or form.startswith("epoch")) and not dates.hasnans
        for form, dates in readings.items()
    )


def clock_of_numbers(numbers: Floats) -> pd.TimedeltaIndex | None:
    """HHMMSS or HHMM; None if they are neither."""
    if not ((numbers >= 0) & (numbers <= 240000) & (numbers % 1 == 0)).all():
        return None
    whole = numbers.astype(np.int64) * (100 if numbers.max() <= 2400 else 1)
    hours, minutes, seconds = whole // 10000, whole // 100 % 100, whole % 100
    if max(minutes.max(), seconds.max()) > 59:
        return None
    return pd.TimedeltaIndex((3600 * hours + 60 * minutes + seconds).astype("timedelta64[s]"))
