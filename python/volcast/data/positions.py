"""Reading a file of positions."""

from collections.abc import Hashable

import pandas as pd

from volcast.common.errors import InputError
from volcast.common.files import PathLike


def read_positions(path: PathLike) -> tuple[pd.Series, str, dict[Hashable, str]]:
    """Amounts by asset, their units, and the assets' currencies."""
    try:
        table = pd.read_csv(path, index_col=0, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    units = next(name for name in ("value", "local_value", "quantity") if name in table)
    return table[units], units, dict(table["currency"].items()) if "currency" in table else {}
