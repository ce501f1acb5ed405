"""How a file was understood, in a line."""

import pandas as pd

from volcast.common.arguments import listing
from volcast.data.frequency import frequency_of
from volcast.data.inputs import show_label


def describe_rows(table: pd.DataFrame) -> str:
    if not isinstance(table.index, pd.DatetimeIndex):
        return f"{len(table):,} rows without dates"
    first, last = map(show_label, table.index[[0, -1]])
    return f"{len(table):,} {frequency_of(table.index).adjective} rows, {first} to {last}"


def describe_reading(table: pd.DataFrame, name: str) -> str:
    assets = name or listing(table.columns, most=4)
    return (
        f"read {assets} from {table.attrs['reading']['columns']}: {describe_rows(table)}; "
        "volcast inspect says more"
    )
