"""How often a series is observed, and what to call one of its periods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcast.common.result import Floats

_DAY = 86_400.0
_TRADING_DAYS = 250.0
_UNITS = (("hour", 3600.0), ("minute", 60.0), ("second", 1.0), ("millisecond", 0.001))
_MOST_LABELS_PARSED = 20_000


@dataclass(frozen=True)
class Frequency:
    """`per_year` counts 250 trading days, and is None for undated data. `per_day` is
    the usual number of rows in a day of intraday data, and otherwise None."""

    adjective: str
    period: str
    per_year: float | None
    per_day: int | None = None

    @property
    def in_days(self) -> bool:
        """True of daily data, and of undated data, which is taken for daily."""
        return self.period == "day"

    @property
    def periods(self) -> str:
        return f"{self.period}s"

    def count(self, number: int) -> str:
        """'1 week', '1,200 weeks', '20 periods of 5 minutes'"""
        words = f"{number:,} {self.period}{'s' * (number != 1)}"
        if self.per_day is None or self.adjective == "intraday":
            return words
        size, _, unit = self.adjective.replace("hourly", "1-hour").partition("-")
        return f"{words} of {size} {unit}{'s' * (size != '1')}"

    def qualify(self, noun: str) -> str:
        """'weekly returns'"""
        if self.adjective == "irregular":
            return f"{noun} per period"
        return f"{'daily' if self.in_days else self.adjective} {noun}"

    def lasting(self, number: int) -> str:
        """'4-week', as in a 4-week horizon."""
        return f"{number}-{self.period}"


UNDATED = Frequency("unknown", "day", None)
DAILY = Frequency("daily", "day", _TRADING_DAYS)

# The shortest and longest gap in days, with room for a date that a holiday has moved.
_CALENDAR = (
    (4.5, 9.5, Frequency("weekly", "week", 52.0)),
    (11.5, 16.5, Frequency("fortnightly", "fortnight", 26.0)),
    (24.5, 36.5, Frequency("monthly", "month", 12.0)),
    (83.5, 98.5, Frequency("quarterly", "quarter", 4.0)),
    (174.5, 191.5, Frequency("half-yearly", "half-year", 2.0)),
    (354.5, 376.5, Frequency("yearly", "year", 1.0)),
)


def frequency_of(index: pd.Index) -> Frequency:
    """Judged by the usual gap between dates, so that nights, weekends and holes do not count.

    Labels that are not dates, and fewer than two dates, give `UNDATED`.
    """
    times = _seconds(index)
    gaps = np.diff(times)
    gaps = gaps[gaps > 0]
    if len(gaps) == 0:
        return UNDATED
    # Holes only lengthen gaps, so the lower quartile is nearer the true step than the median is.
    short, usual = np.quantile(gaps, [0.25, 0.5], method="lower")
    if usual < 0.75 * _DAY:
        return _intraday(times, gaps, float(short))
    days = gaps / _DAY
    too_few_to_tell = len(days) < 4 and days.min() < 4.5  # such as a Friday and a Monday
    if (short < 1.5 * _DAY and usual < 4.5 * _DAY) or too_few_to_tell:
        return DAILY
    for low, high, frequency in _CALENDAR:
        if np.mean((low < days) & (days < high)) >= 0.6:
            return frequency
    return Frequency("irregular", "period", float(365.25 / days.mean()))


def _intraday(times: Floats, gaps: Floats, step: float) -> Frequency:
    rows = np.unique(times // _DAY, return_counts=True)[1]
    # The first and last day may be cut short, and so may a Sunday or the eve of a holiday.
    per_day = int(np.quantile(rows[1:-1], 0.5, method="higher") if len(rows) > 2 else rows.max())
    per_year = _TRADING_DAYS * per_day
    steady = gaps[np.abs(gaps / step - 1) < 0.1]
    if len(steady) >= 0.4 * len(gaps):
        step = float(np.median(steady))
        for unit, length in _UNITS:
            size = round(step / length)
            if size and abs(size * length / step - 1) < 0.01:
                name = "hourly" if (size, unit) == (1, "hour") else f"{size}-{unit}"
                return Frequency(name, "period", per_year, per_day)
    return Frequency("intraday", "period", per_year, per_day)


def _seconds(index: pd.Index) -> Floats:
    """Sorted, on the local clock, from the first midnight. Empty if the labels are not dates."""
    dates = _as_dates(index)
    if dates is None or len(dates := dates.dropna()) == 0:
        return np.empty(0)
    stamps = np.sort(dates.tz_localize(None).to_numpy(), kind="stable")
    return np.asarray((stamps - stamps[0].astype("datetime64[D]")) / np.timedelta64(1, "s"))


def _as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.DatetimeIndex):
        return index
    try:
        if isinstance(index, pd.PeriodIndex):
            return index.to_timestamp()
        latest = index[-_MOST_LABELS_PARSED:]
        if index.dtype.kind == "M" or latest.inferred_type in ("date", "datetime"):
            return pd.DatetimeIndex(pd.to_datetime(latest.astype(object), utc=True))
        # Without the dash, identifiers such as "1001" would pass for years.
        if latest.inferred_type == "string" and latest.str.match(r"\d{4}-\d\d", na=False).all():
            return pd.DatetimeIndex(pd.to_datetime(latest, format="ISO8601", utc=True))
    except (ValueError, TypeError, OverflowError):
        pass
    return None
