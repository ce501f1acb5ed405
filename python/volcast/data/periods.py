"""Series that have a row for every period, and the periods that they lack."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.data.inputs import Observations
from volcast.data.labels import Dates, as_dates, as_periods, label_kind, ticks

_SLACK = 7  # days by which weekends and holidays may move a monthly date
_DENSE = 0.9  # the share of intraday periods present in a series that never closes


def _clock(dates: Dates) -> pd.DatetimeIndex:
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    return dates if dates.tz is None else dates.tz_localize(None)


def _count(clock: pd.DatetimeIndex, unit: str) -> np.ndarray:
    """Whole days ("D") or months ("M") since 1970."""
    return clock.to_numpy().astype(f"datetime64[{unit}]").astype(np.int64)


@dataclass(frozen=True)
class Calendar:
    """Numbers the periods of a regular series, whose rows are `step` apart."""

    dates: Dates
    unit: Literal["month", "week", "day", "period"]
    step: int = 1
    weekday: int = 0  # the usual one of a weekly series, counted from that of 1 January 1970

    def numbers(self, dates: Dates) -> np.ndarray:
        if self.unit == "period":
            return ticks(dates)
        counts = _count(_clock(dates), "M" if self.unit == "month" else "D")
        return (counts - self.weekday + 3) // 7 if self.unit == "week" else counts

    def labels(self, numbers: np.ndarray) -> Dates:
        """The date that the series would give each of these periods."""
        dates = self.dates
        if self.unit == "period":
            return pd.PeriodIndex.from_ordinals(numbers, freq=str(dates.freqstr))
        clock = _clock(dates)
        if self.unit == "month":
            days = self._days_in(numbers, clock)
        else:
            counts = 7 * numbers + self.weekday if self.unit == "week" else numbers
            days = pd.DatetimeIndex(counts.astype("datetime64[D]"))
        made = days + (clock[-1] - clock[-1].normalize())
        if isinstance(dates, pd.PeriodIndex):
            return as_periods(made, dates)
        summer = np.ones(len(made), bool)
        return made.as_unit(dates.unit).tz_localize(dates.tz, summer, "shift_forward")

    @staticmethod
    def _days_in(months: np.ndarray, clock: pd.DatetimeIndex) -> pd.DatetimeIndex:
        starts = pd.DatetimeIndex(months.astype("datetime64[M]"))
        usual = 31 if clock.is_month_end.mean() > 0.5 else np.bincount(clock.day).argmax()
        days = starts + pd.to_timedelta(np.minimum(usual, starts.days_in_month) - 1, unit="D")
        if len(clock) >= 12 and (clock.day_of_week < 5).all():  # it keeps to business days
            roll: Any = "backward" if usual > 15 else "forward"
            return pd.DatetimeIndex(np.busday_offset(days.to_numpy("datetime64[D]"), 0, roll))
        return days


def _stepped(calendar: Calendar) -> Calendar | None:
    """With its step, if most rows are one step apart and the rest a whole number of them."""
    steps = np.diff(calendar.numbers(calendar.dates))
    step = int(steps.min())
    if step < 1 or (steps % step).any() or np.mean(steps == step) <= 0.5:
        return None
    return replace(calendar, step=step)


def _monthly(dates: Dates, clock: pd.DatetimeIndex) -> Calendar | None:
    if min(np.ptp(clock.day), np.ptp(clock.days_in_month - clock.day)) > _SLACK:
        return None
    if (calendar := _stepped(Calendar(dates, "month"))) is None:
        return None
    # A month that never has a row, year after year, is no part of the series.
    long = np.ptp(calendar.numbers(dates)) >= 36
    closed = long and 12 % calendar.step == 0 and clock.month.nunique() < 12 // calendar.step
    return None if closed else calendar


def calendar_of(dates: Dates) -> Calendar | None:
    """None for business days, trading hours, and dates at no fixed interval."""
    if len(dates) < 3 or dates.hasnans:
        return None
    if isinstance(dates, pd.PeriodIndex) and dates.freqstr.endswith("B"):
        return None
    clock = _clock(dates)
    days = _count(clock, "D")
    middle = len(days) // 2 - 1
    usual = np.partition(np.diff(days), middle)[middle]
    weekdays = np.bincount(days % 7, minlength=7)
    if usual >= 27 and (calendar := _monthly(dates, clock)):
        return calendar
    if usual >= 6 and weekdays.max() > 0.7 * len(days):
        return _stepped(Calendar(dates, "week", weekday=int(weekdays.argmax())))
    if usual >= 1:
        every_day = weekdays.min() >= max(weekdays.max() // 2, 1)
        return _stepped(Calendar(dates, "day")) if every_day else None
    if isinstance(dates, pd.PeriodIndex) and (calendar := _stepped(Calendar(dates, "period"))):
        return calendar if len(dates) * calendar.step >= _DENSE * np.ptp(ticks(dates)) else None
    return None


def _like(index: pd.Index, dates: Dates) -> pd.Index:
    """Dates as labels of the caller's type."""
    if isinstance(index, Dates):
        return dates
    if index.dtype.kind == "M":
        return dates.astype(index.dtype)
    if (kind := label_kind(index)) == "string":
        return dates.astype(str)
    return pd.Index(_clock(dates).date) if kind == "date" else dates.astype(object)


def with_absent_periods(series: Observations) -> tuple[Observations, np.ndarray | None]:
    """The series with NaN for each period that it lacks, and where its own rows then are. None in
    place of those if nothing was added."""
    dates = as_dates(series.index)
    # pandas keeps a timestamp index's frequency only while no row is absent.
    if isinstance(dates, pd.DatetimeIndex) and dates.freq is not None:
        return series, None
    if dates is None or (calendar := calendar_of(dates)) is None:
        return series, None
    numbers = calendar.numbers(dates)
    rows = (numbers - numbers[0]) // calendar.step
    if rows[-1] < len(series):
        return series, None
    absent = np.setdiff1d(np.arange(rows[-1]), rows)
    added = _like(series.index, calendar.labels(numbers[0] + calendar.step * absent))
    order = np.argsort(np.append(rows, absent))
    values = np.append(series.values, np.full(len(absent), np.nan))[order]
    index = series.index.append(added)[order].rename(series.index.name)
    return replace(series, values=values, index=index), rows
