"""Standard output and standard error."""

import datetime
import json
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.files import atomic_write
from volcast.common.summary import printable
from volcast.data.inputs import show_label


def note(message: str) -> None:
    print(" ".join(printable(message).split()), file=sys.stderr)


def note_unused_seed(seed: int | None) -> None:
    if seed is not None:
        note("nothing here is random, so the seed changes nothing")


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def write_plot(draw: Callable[[], Any], path: Path | None) -> None:
    if path is not None:
        from volcast.common.plotting import save_figure

        save_figure(draw(), path)
        note(f"wrote {path}")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Names that a spreadsheet would run as formulas get a leading apostrophe."""

    def inert(name: object) -> object:
        risky = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{name}" if risky else name

    table = table.rename(columns=inert).rename_axis(
        index=str(inert(table.index.name or "observation"))
    )
    with atomic_write(path) as file:
        table.to_csv(file)
    note(f"wrote {path}")


def records(table: pd.DataFrame) -> list[object]:
    """A JSON object for each row, its labels included."""
    return list(table.reset_index().to_dict("records"))


def _plain(value: object) -> object:
    """Strict JSON: tables become objects keyed by row, and what is not finite becomes null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("index")
    if isinstance(value, Mapping | pd.Series):
        return {show_label(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return show_label(value) if isinstance(value, datetime.date | pd.Period) else value
