"""Row labels: how they are shown, and the dates that they stand for."""

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.data.text_dates import read_text

Dates = pd.DatetimeIndex | pd.PeriodIndex


def show_label(label: object) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.strftime("%Y-%m-%d")
    return str(label)


def place(index: pd.Index, position: int) -> str:
    """Where a value is, in the caller's terms."""
    if isinstance(index, pd.RangeIndex):
        return f"position {index[position]}"
    return f"{show_label(index[position])} (position {position})"


def label_kind(index: pd.Index) -> str:
    """What the labels are, whichever library stores them: "string", "date" and so on."""
    return pd.api.types.infer_dtype(index.to_numpy(dtype=object), skipna=True)


def as_dates(index: pd.Index) -> Dates | None:
    """The dates of the rows, with NaT for a row that has none. None for other labels."""
    if isinstance(index, Dates):
        return index
    if isinstance(index, pd.MultiIndex) or index.dtype.kind not in "MOU" or not len(index):
        return None
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    kind, labels = label_kind(index), index.astype(object)
    if kind == "string":
        return read_text(labels)
    try:
        if kind == "period":
            return pd.PeriodIndex(labels)
        if kind in ("date", "datetime", "datetime64"):
            zones = {getattr(label, "tzinfo", None) for label in labels.dropna()}
            return pd.DatetimeIndex(pd.to_datetime(labels, utc=len(zones) > 1))
    except ValueError as error:
        raise InputError(f"the dates are not of one kind, or are out of range: {error}") from None
    return None


def as_periods(dates: pd.DatetimeIndex, like: pd.PeriodIndex) -> pd.PeriodIndex:
    """The periods that hold these dates, by the local clock."""
    return pd.PeriodIndex(dates.tz_localize(None), dtype=like.dtype)


def ticks(dates: Dates) -> np.ndarray:
    """Whole numbers in the order of the dates."""
    return np.asarray(dates.asi8)
