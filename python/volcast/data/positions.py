"""Reading a file of positions."""

from collections.abc import Hashable

import pandas as pd

from volcast.common.errors import InputError
from volcast.data.reading import vocabulary as words
from volcast.data.reading.cells import numbers_in
from volcast.data.reading.formats import read_sheet
from volcast.data.reading.source import Readable

_UNITS = {
    "value": ("value", "marketvalue", "amount", "exposure", "position"),
    "local_value": ("localvalue",),
    "quantity": ("quantity", "qty", "shares", "units"),
}


def read_positions(
    path: Readable, decimal: str | None = None
) -> tuple[pd.Series, str, dict[Hashable, str]]:
    """Amounts by asset, their units, and the assets' currencies."""
    sheet = read_sheet(path, [], decimal)
    keys, cells = [words.header_key(name) for name in sheet.names], sheet.cells.dropna(how="all")
    amounts = [
        (i, units) for units, names in _UNITS.items() for i, key in enumerate(keys) if key in names
    ]
    if len(amounts) != 1 or len(keys) < 2:
        raise InputError(
            "a positions file needs a column of assets, and one headed value, local_value or "
            "quantity"
        )
    (at, units), named = amounts[0], [i for i, key in enumerate(keys) if key in words.TICKER]
    assets = cells[named[0] if named else int(at == 0)].astype(str).str.strip()
    values = numbers_in(sheet, cells[at], sheet.names[at])
    if values.hasnans:
        raise InputError(f"line {values.isna().idxmax()} of the positions has no {sheet.names[at]}")
    currencies: dict[Hashable, str] = {
        asset: str(code).strip()
        for i, key in enumerate(keys)
        if key in words.CURRENCY
        for asset, code in cells[i].set_axis(assets.tolist()).dropna().items()
    }
    return values.set_axis(assets.tolist()), units, currencies
