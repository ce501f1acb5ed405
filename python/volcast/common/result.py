"""The base of every result object."""

import html
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def steps(horizon: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, horizon + 1, name="step")


_CHANGEABLE = (np.ndarray, pd.Series, pd.DataFrame, dict)


def _protected(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            value = value.view()
            value.setflags(write=False)
        return value
    if isinstance(value, dict):
        return {key: _protected(item) for key, item in value.items()}
    return value.copy() if isinstance(value, _CHANGEABLE) else value


class Result:
    """Makes a frozen dataclass immutable in depth: tables are handed out as copies and arrays as
    read-only views."""

    def _repr_html_(self) -> str:
        """For a notebook: its summary, or else its text above its table."""
        if summary := getattr(self, "summary", None):
            return str(summary()._repr_html_())
        table = getattr(self, "table", getattr(self, "params", None))
        shown = pd.DataFrame(table).to_html(max_rows=20, max_cols=12) if table is not None else ""
        return f"<pre>{html.escape(repr(self))}</pre>{shown}"

    if not TYPE_CHECKING:  # a visible __getattribute__ would let any misspelt name type-check

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            # isinstance would ask a nested result for its class, and so come back here.
            changeable = issubclass(type(value), _CHANGEABLE) and name != "__dict__"
            return _protected(value) if changeable else value
