"""How to state a series' volatility: annualised and in percent, as far as that is known."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from volcast.common.summary import number
from volcast.data.frequency import DAILY, UNDATED, Frequency, frequency_of
from volcast.data.inputs import Observations
from volcast.data.units import recorded_units, typical_sizes

_CALENDAR_DAYS = 365.0
_SPANS = {
    "weekly": {"week": 1, "month": 4, "quarter": 13},
    "monthly": {"month": 1, "quarter": 3, "year": 12},
    "quarterly": {"quarter": 1, "year": 4},
}


def _trades_every_day(index: pd.Index) -> bool:
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return False
    weekdays = np.bincount(np.asarray(index.day_of_week), minlength=7)
    return bool(weekdays.min() > 0.1 * len(index))


@dataclass(frozen=True)
class Scale:
    """`to_percent` is None if the returns' units are not on record, and `per_year` if they have
    no dates."""

    frequency: Frequency
    to_percent: float | None
    per_year: float | None
    days_a_week: int = 5

    @classmethod
    def of(cls, series: Observations) -> Self:
        units = recorded_units(series.units_record, [series.name], typical_sizes(series.values))
        to_percent = None if units is None else 100 / units.scale
        frequency = frequency_of(series.index)
        if (frequency == DAILY or frequency.per_day) and _trades_every_day(series.index):
            return cls(frequency, to_percent, _CALENDAR_DAYS * (frequency.per_day or 1), 7)
        return cls(frequency, to_percent, frequency.per_year)

    def volatility(self, variance: Any) -> Any:
        """From the variance of one period."""
        return np.sqrt(variance * (self.per_year or 1)) * (self.to_percent or 1)

    def figure(self, volatility: float) -> str:
        return number(volatility, 3) + "%" * bool(self.to_percent and math.isfinite(volatility))

    def stated(self, variance: float) -> str:
        return self.figure(self.volatility(variance))

    @property
    def noun(self) -> str:
        return "annualised volatility" if self.per_year else "volatility per period"

    @property
    def basis(self) -> str:
        """What a figure assumes, for a bracket after the noun."""
        units = "" if self.to_percent else ", in the returns' own units"
        if self.per_year is None:
            return f"there are no dates to annualise by{units}"
        return f"{self.frequency.count(round(self.per_year))} a year{units}"

    @property
    def volatility_axis(self) -> str:
        return self.noun.capitalize() + " (%)" * bool(self.to_percent)

    @property
    def stored_unit(self) -> str:
        """For the end of a label on figures that are in the returns' own units."""
        return {1.0: " (%)", 100.0: " (fraction)"}.get(self.to_percent or 0, "")

    @property
    def return_axis(self) -> str:
        """For the returns as they are stored."""
        words = self.frequency.qualify("return") if self.per_year else "return"
        return words.capitalize() + self.stored_unit

    @property
    def spans(self) -> dict[str, int]:
        """The stretches that people ask about, and the periods in each."""
        frequency = self.frequency
        if frequency == DAILY:
            return {
                "day": 1,
                "week": self.days_a_week,
                "month": 30 if self.days_a_week == 7 else 21,
            }
        if (day := frequency.per_day) is not None:
            return {"period": 1, "day": day, "week": self.days_a_week * day}
        if self.per_year is None:
            return {"period": 1, "5": 5, "21": 21}
        return _SPANS.get(frequency.adjective, {frequency.period: 1})

    def recent(self, values: np.ndarray) -> tuple[str, float]:
        """What to call the past year, or what there is of it, and its mean square."""
        year = round(self.per_year or 250)
        latest = values[-year:]
        words = "year" if self.per_year and len(latest) == year else f"{len(latest):,} periods"
        return words, float(np.mean(latest**2))


UNKNOWN = Scale(UNDATED, None, None)
