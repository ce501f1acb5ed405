"""The test sizes, horizons and windows that suit each frequency."""

from dataclasses import dataclass

from volcast.common.arguments import MOST_CELLS, check_integer
from volcast.data.frequency import Frequency


@dataclass(frozen=True)
class Defaults:
    """Every figure counts periods of the data."""

    test_size: int
    horizons: tuple[int, ...]
    portfolio_horizons: tuple[int, ...]
    moving_average: int
    since_break: int


_DAILY = Defaults(500, (1, 20, 60, 120), (1, 5, 10), 250, 250)
# A year of weeks or months is too few to estimate on, so the windows shrink less than the data do.
_BY_ADJECTIVE = {
    "weekly": Defaults(260, (1, 4, 13, 26), (1, 2, 4), 52, 104),
    "monthly": Defaults(120, (1, 3, 6, 12), (1, 3, 6), 24, 60),
    "quarterly": Defaults(40, (1, 2, 4), (1, 2, 4), 12, 40),
    "half-yearly": Defaults(20, (1, 2), (1, 2), 10, 40),
    "yearly": Defaults(20, (1, 2), (1, 2), 10, 40),
}
_OTHER = Defaults(250, (1, 5, 20), (1, 5, 10), 50, 100)


def defaults_for(frequency: Frequency) -> Defaults:
    if frequency.in_days:
        return _DAILY
    if frequency.per_day is not None:
        horizons = tuple(sorted({1, 5, 20, frequency.per_day}))
        return Defaults(500, horizons, (1, 5, 10), 250, 250)
    return _BY_ADJECTIVE.get(frequency.adjective, _OTHER)


def choose_test_size(given: int | None, frequency: Frequency, rows: int) -> int:
    """Data that is not daily is often short, so the default leaves two thirds to estimate on."""
    if given is not None:
        return check_integer("test_size", given, 1, MOST_CELLS)
    usual = defaults_for(frequency).test_size
    return usual if frequency.in_days else max(min(usual, rows // 3), 1)


def horizons_within(horizons: tuple[int, ...], test_size: int) -> tuple[int, ...]:
    """Those that fit four times into the test period, and always one step."""
    return tuple(h for h in horizons if h == 1 or 4 * h <= test_size)


def choose_horizons(
    frequency: Frequency, test_size: int, *, portfolio: bool = False
) -> tuple[int, ...]:
    defaults = defaults_for(frequency)
    usual = defaults.portfolio_horizons if portfolio else defaults.horizons
    return usual if frequency.in_days else horizons_within(usual, test_size)
