"""Numbers and labels as strict JSON, and back without loss."""

import contextlib
import datetime
import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import Observations

Json = Any


def encode_floats(values: Any) -> Json:
    """Nested lists, with "nan", "inf" and "-inf" for what JSON has no number for."""
    array = np.asarray(values, np.float64)
    if (finite := np.isfinite(array)).all():
        return array.tolist()
    return np.where(finite, array.astype(object), array.astype(str).astype(object)).tolist()


def decode_floats(stored: Json, *shape: int) -> Floats:
    return np.array(stored, np.float64).reshape(shape)


def encode_label(label: object) -> Json:
    if label is None or isinstance(label, str | bool):
        return label
    if isinstance(label, Integral):
        return int(label)
    if isinstance(label, Real) and math.isfinite(label):
        return float(label)
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if isinstance(label, datetime.datetime):
        return {"time": encode_index(pd.DatetimeIndex([label]))}
    if isinstance(label, pd.Period):
        return {"time": encode_index(pd.PeriodIndex([label]))}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    raise InputError(f"the label {label!r} cannot be saved; use dates, numbers or strings")


def decode_label(stored: Json) -> Any:
    if isinstance(stored, list):
        return tuple(map(decode_label, stored))
    if not isinstance(stored, dict):
        return stored
    if "date" in stored:
        return datetime.date.fromisoformat(stored["date"])
    return decode_index(stored["time"])[0]


def encode_index(index: pd.Index) -> Json:
    stored: Json = {"names": encode_label(tuple(index.names))}
    if isinstance(index, pd.RangeIndex):
        return stored | {"range": [index.start, index.stop, index.step]}
    if isinstance(index, pd.PeriodIndex):
        return stored | {"periods": [period.ordinal for period in index], "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        zone = getattr(index, "tz", None)
        utc = np.asarray(index if zone is None else pd.DatetimeIndex(index).tz_convert(None))
        ticks = {"ticks": utc.astype(np.int64).tolist(), "dtype": utc.dtype.name}
        return stored | ticks | {"zone": _zone_name(zone), "freq": _frequency(index)}
    return stored | {"labels": [encode_label(label) for label in index]}


def _zone_name(zone: datetime.tzinfo | None) -> str | None:
    if zone is None:
        return None
    if (offset := zone.utcoffset(None)) is not None:
        return str(datetime.timezone(offset))
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    raise InputError(f"the time zone {zone} has no name to save; use one such as 'Europe/Paris'")


def _frequency(index: pd.DatetimeIndex | pd.TimedeltaIndex) -> str | None:
    """None for one that its name does not restore, such as a calendar of holidays."""
    with contextlib.suppress(ValueError):
        if index.freq is not None and pd.tseries.frequencies.to_offset(index.freqstr) == index.freq:
            return index.freqstr
    return None


def decode_index(stored: Json) -> pd.Index:
    names = list(decode_label(stored["names"]))
    index: Any
    if "range" in stored:
        index = pd.RangeIndex(*stored["range"])
    elif "periods" in stored:
        index = pd.PeriodIndex.from_ordinals(stored["periods"], freq=stored["freq"])
    elif "ticks" in stored:
        index = pd.Index(np.array(stored["ticks"], np.int64).astype(stored["dtype"]))
        if stored["zone"] is not None:
            index = index.tz_localize("UTC").tz_convert(stored["zone"])
        # The dates are whole without it, and may not fit it in this zone or this pandas.
        with contextlib.suppress(ValueError):
            index = type(index)(index, freq=stored["freq"])
    else:
        index = pd.Index(list(map(decode_label, stored["labels"])), tupleize_cols=len(names) > 1)
    named: pd.Index = index.set_names(names)
    return named


def encode_series(series: Observations) -> Json:
    values, index = encode_floats(series.values), encode_index(series.index)
    stored = {"name": encode_label(series.name), "index": index, "values": values}
    return stored | encode_units(series.units_record)


def encode_units(record: str | None) -> Json:
    """An optional key, which a reader takes with ``stored.get("units")``."""
    return {} if record is None else {"units": record}


def decode_series(stored: Json) -> Observations:
    index = decode_index(stored["index"])
    values = decode_floats(stored["values"], len(index))
    return Observations(values, index, decode_label(stored["name"]), stored.get("units"))
