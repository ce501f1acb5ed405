"""The range variances that go with a file's prices, if it has bars."""

import logging

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.summary import printable
from volcast.data.ranges import mended_ranges, warn_of_mended
from volcast.data.reader import bars_by_asset
from volcast.data.reading.table import Table

_log = logging.getLogger("volcast")


def ranges_of(table: Table, prices: pd.DataFrame) -> pd.DataFrame | None:
    """A column for each of `prices`, which came from that table. None unless each has bars."""
    try:
        bars = bars_by_asset(table.bars())
    except InputError:
        return None
    ranges, mended = {}, {}
    for name, column in prices.items():
        own = next(iter(bars.values())) if len(bars) == 1 else bars.get(str(name))
        if own is None or not _ends_at(own := own.reindex(prices.index), column):
            return None
        ranges[name], mended[name] = mended_ranges(name, own.where(column.notna()))
        if (ranges[name] == 0).mean() + len(mended[name]) / len(ranges[name]) > 0.5:
            _log.warning(printable(f"most bars of {name!r} have no usable range, so none is used"))
            return None
    warn_of_mended(mended)
    return 1e4 * pd.DataFrame(ranges, prices.index[1:])


def _ends_at(bars: pd.DataFrame, prices: pd.Series) -> bool:
    """Whether these are the bars' closes, adjusted or not, and not some other column."""
    closes = bars["close"][prices.notna()].to_numpy()
    if len(closes) < 3 or not (closes > 0).all():
        return False
    moves = np.diff(np.log([closes, prices.dropna().to_numpy()]))
    return bool(np.median(np.abs(moves[0] - moves[1])) <= 0.1 * np.median(np.abs(moves[1])))
