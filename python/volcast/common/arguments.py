"""Checks on scalar arguments. Each returns the value in plain Python form."""

import math
import secrets
from collections.abc import Callable, Collection, Iterable
from numbers import Integral, Real
from typing import TypeVar, cast

from volcast.common.errors import InputError

T = TypeVar("T")

MOST_HORIZON = 100_000
MOST_REPLICATIONS = 10_000_000
MOST_SIMULATED_STEPS = 100_000_000
MOST_TRIALS = 1_000_000
MOST_CELLS = 500_000_000  # of one result array: 4 GB


def check_integer(name: str, value: object, low: int = 1, high: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < low:
        raise InputError(f"{name} must be at least {low:,}, not {number:,}")
    if number > high:
        raise InputError(f"{name} must be at most {high:,}, not {number:,}")
    return number


def check_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def check_positive(name: str, value: object) -> float:
    number = check_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def check_fraction(name: str, value: object) -> float:
    number = check_number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {number:g}")
    return number


def check_flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {listing(map(repr, choices), 'or')}, not {value!r}")
    return value


def check_choices(name: str, values: object, choices: Collection[str]) -> tuple[str, ...]:
    return _distinct(name, values, lambda value: check_choice(name, value, choices))


def check_paths(paths: object) -> int:
    return check_integer("paths", paths, 1, MOST_REPLICATIONS)


def check_horizon(horizon: object) -> int:
    return check_integer("horizon", horizon, 1, MOST_HORIZON)


def check_horizons(horizons: Iterable[int] | int) -> tuple[int, ...]:
    return _distinct("horizons", horizons, check_horizon)


def horizon_position(horizon: int, horizons: tuple[int, ...]) -> int:
    if check_horizon(horizon) not in horizons:
        raise InputError(f"horizon must be {listing(horizons, 'or')}, not {horizon!r}")
    return horizons.index(horizon)


def check_level(level: object) -> float:
    number = check_number("level", level)
    if not 0.5 <= number < 1:
        meant = number / 100 if number >= 50 else 1 - number
        hint = f"; did you mean {meant:g}?" if 0.5 <= meant < 1 else ""
        raise InputError(f"level is a confidence from 0.5 to below 1, not {number:g}{hint}")
    return number


def check_levels(levels: Iterable[float] | float) -> tuple[float, ...]:
    return _distinct("level", levels, check_level)


def _distinct(name: str, values: object, check: Callable[[object], T]) -> tuple[T, ...]:
    many = isinstance(values, Iterable) and not isinstance(values, str)
    checked = tuple(dict.fromkeys(map(check, cast(Iterable[object], values) if many else [values])))
    if not checked:
        raise InputError(f"{name} is empty")
    return checked


def check_cells(what: str, count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{what} would hold {count:,} numbers, and the limit is {MOST_CELLS:,}")


def choose_seed(seed: object) -> int:
    """The caller's seed, or a fresh one that is short enough to retype."""
    return secrets.randbits(32) if seed is None else check_integer("seed", seed, 0, 2**64 - 1)


def listing(items: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """'a, b and c', cut short when there are many."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
