"""The base of every result object."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def steps(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="step")


def _protected(value: Any) -> Any:
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.copy()
    if isinstance(value, np.ndarray) and value.flags.writeable:
        value = value.view()
        value.flags.writeable = False
    elif isinstance(value, dict):
        return {key: _protected(item) for key, item in value.items()}
    return value


class Result:
    """Makes a frozen dataclass immutable in depth: tables are handed out as copies and arrays as
    read-only views."""

    if not TYPE_CHECKING:  # a visible __getattribute__ would let any misspelt name type-check

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            return value if name == "__dict__" else _protected(value)
