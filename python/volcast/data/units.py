"""How returns were made, carried with them so that risk in money is not 100 times off.

The record sits in a pandas object's `attrs` as one JSON string, because pandas deep-copies attrs
in every operation. It also keeps them through arithmetic, so the record holds each column's size,
and counts only while the data still agrees with that.
"""

import json
import math
from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, check_flag
from volcast.common.errors import DataWarning, warn
from volcast.common.result import Floats

KEY = "volcast_units"

_DRIFT = 8.0  # a calm or a wild stretch is within this factor of the whole series
_RESCALED = 2.0  # a size within this factor of 100 times the record's is a change of units
_LARGEST_FRACTION, _SMALLEST_PERCENT = 0.2, 0.05  # plausible daily standard deviations


class Units(NamedTuple):
    kind: Literal["log", "simple"] = "log"
    percent: bool = True

    @property
    def scale(self) -> float:
        return 100.0 if self.percent else 1.0


def typical_sizes(values: Floats) -> Floats:
    """Each column's standard deviation, were it normal, from its median move. Zeros, gaps and
    outliers do not count. NaN for a column that never moves."""
    moves = np.abs(values.reshape(len(values), -1).T, order="C")
    moves[~(moves > 0)] = np.inf
    moves.sort(axis=1)
    counts = np.isfinite(moves).sum(axis=1)
    return np.where(counts, 1.4826 * moves[np.arange(len(moves)), counts // 2], np.nan)


def write_record(units: Units, names: Iterable[Hashable], sizes: Floats) -> str:
    pairs = zip(names, sizes.tolist(), strict=True)
    known = {str(name): float(f"{size:.3g}") for name, size in pairs if 0 < size < math.inf}
    return json.dumps(units._asdict() | {"sizes": known})


def record_of(data: Any) -> str | None:
    record = data.attrs.get(KEY) if isinstance(data, pd.Series | pd.DataFrame) else None
    return record if isinstance(record, str) else None


def recorded_units(record: str | None, names: Iterable[Hashable], sizes: Floats) -> Units | None:
    """What the record says of columns that now have these sizes, if it still fits them."""
    if record is None:
        return None
    try:
        stored = json.loads(record)
        units = Units(stored["kind"], stored["percent"])
        before = {name: float(size) for name, size in stored["sizes"].items()}
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    if not before or min(before.values()) <= 0 or units.kind not in ("log", "simple"):
        return None
    # A renamed or combined column is judged against the others, if they are alike.
    low, high = min(before.values()), max(before.values())
    usual = math.sqrt(low * high) if high < _DRIFT * low else math.nan
    growth = _middle(sizes / np.array([before.get(str(name), usual) for name in names]))
    if 1 / _DRIFT < growth < _DRIFT:
        return units
    if 1 / _RESCALED < growth * (100 if units.percent else 0.01) < _RESCALED:
        return units._replace(percent=not units.percent)
    return None


def settle_units(
    record: str | None,
    names: Iterable[Hashable],
    sizes: Floats,
    index: pd.Index | None = None,
    *,
    kind: Any = None,
    percent: bool | None = None,
    usually_percent: bool = True,
    remedy: str | None = None,
) -> Units:
    """The units to use: as stated, else as recorded, else the usual ones. Warns of any doubt.

    kind="simple" for log returns is the customary linear approximation, and passes quietly.

    Args:
        index: the rows' labels, whose spacing says how large a return should be.
        remedy: what to advise, for a caller that has no `percent` argument.
    """
    known = recorded_units(record, names, sizes)
    assumed = known or Units("log", usually_percent)
    if kind is not None:
        check_choice("kind", kind, ("log", "simple"))
    units = Units(
        kind or assumed.kind,
        assumed.percent if percent is None else check_flag("percent", percent),
    )
    taken, other = ("percent", "fractions") if units.percent else ("fractions", "percent")
    effect = f"amounts of money are 100 times too {'small' if units.percent else 'large'}"
    if known is None:
        size = _middle(sizes)
        daily = size / math.sqrt(_days_per_row(index))
        if daily < _SMALLEST_PERCENT if units.percent else daily > _LARGEST_FRACTION:
            warn(
                f"the returns are taken as {taken}, but a typical size of {size:.2g} looks like "
                f"{other}; if so, {effect}: {remedy or f'pass percent={not units.percent}'}",
                DataWarning,
            )
    elif units.percent != known.percent:
        warn(
            f"percent={units.percent}, but these returns are recorded as {other}, so {effect}; "
            "leave percent out to use the record",
            DataWarning,
        )
    elif (units.kind, known.kind) == ("log", "simple"):
        warn(
            'kind="log", but these returns are recorded as simple; leave kind out to use that',
            DataWarning,
        )
    return units


def _middle(values: Floats) -> float:
    usable = values[values > 0]
    return float(np.median(usable)) if len(usable) else math.nan


def _days_per_row(index: pd.Index | None) -> float:
    """The usual step between rows, or one day if they are not labelled by time."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return 1.0
    step = _middle(np.diff(index - index[0]) / np.timedelta64(1, "D"))
    return step if step > 0 else 1.0
