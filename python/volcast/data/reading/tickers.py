"""Which column says whose each row is, in a long file."""

import unicodedata

import numpy as np
import pandas as pd

from volcast.data.reading import vocabulary as words
from volcast.data.reading.cells import Cells
from volcast.data.reading.layout import MOST_COLUMNS


def find_tickers(
    cells: Cells, labels: pd.Index, asset_column: str | None, notes: list[str]
) -> tuple[int, pd.Series] | None:
    """The column, and each row's ticker. There may be only one, which then names the asset."""
    if asset_column is not None:
        cells.take(given := cells.find(asset_column))
        return given, _spelt(cells, given, notes)
    named = [
        i for i, key in enumerate(cells.keys) if key in words.TICKER and cells.kinds[i] != "date"
    ]
    if labels.has_duplicates and (at := _explains_repeats(cells, labels, named)) is not None:
        cells.take(at)
        return at, _spelt(cells, at, notes)
    texts = [i for i in named if cells.kinds[i] == "text" or cells.rows[i].nunique() == 1]
    counts = {i: cells.rows[i].nunique() for i in texts}
    # A constant code beside a name or a series that changes is one asset.
    sure = [i for i in texts if counts[i] == 1 and cells.keys[i] not in words.LOOSE_TICKER]
    several = [i for i in texts if 1 < counts[i] < len(labels)]
    dated = isinstance(labels, pd.DatetimeIndex)
    if several and not (sure and dated):
        tickers = _spelt(cells, several[0], notes)
        if counts[several[0]] > MOST_COLUMNS or not (dated and _runs_on(cells, labels, tickers)):
            return several[0], tickers
        notes.append(
            f"column {cells.name(several[0])!r} changes while the dates and prices run on, so this "
            "is read as one asset; asset_column overrides that"
        )
    single = [i for i in sure or texts if counts[i] == 1 and cells.kinds[i] == "text"]
    return (single[0], _spelt(cells, single[0], [])) if single else None


def _explains_repeats(cells: Cells, labels: pd.Index, named: list[int]) -> int | None:
    """The first column of few values that tells the rows of a date apart, or most of them."""
    others = [i for i, kind in enumerate(cells.kinds) if kind == "text"] + [
        i
        for i in cells.values[:10]
        if not words.is_field(cells.sheet.names[i])
        and cells.rows[i].nunique() <= len(labels) / 2
        and _are_codes(cells, i)
    ]
    days, repeats = pd.factorize(labels)[0], labels.duplicated().sum()
    left = {}
    for i in dict.fromkeys([*named, *others]):
        codes, names = pd.factorize(cells.rows[i], use_na_sentinel=False)
        few = i in named or (len(names) <= len(labels) / 2 and repeats >= len(labels) / 20)
        if len(names) > 1 and few:
            left[i] = pd.Index(days * len(names) + codes).duplicated().sum()
    best = min(left, key=lambda i: left[i], default=None)
    return best if best is not None and left[best] <= repeats / 2 else None


def _are_codes(cells: Cells, i: int) -> bool:
    """Whole numbers of several digits, unlike the minutes of a day."""
    numbers = cells.numbers(i, lenient=True)
    padded = cells.rows[i].dtype.kind not in "iuf"
    return bool((numbers % 1 == 0).all() and (padded or numbers.min() >= 1000))


def _runs_on(cells: Cells, labels: pd.Index, tickers: pd.Series) -> bool:
    if not cells.values or not (labels.is_monotonic_increasing or labels.is_monotonic_decreasing):
        return False
    ranked = [i for i in cells.values if words.price_rank(cells.sheet.names[i]) is not None]
    prices = cells.numbers((ranked or cells.values)[0], lenient=True).to_numpy()
    changes = np.flatnonzero(tickers.to_numpy()[1:] != tickers.to_numpy()[:-1])
    return bool((np.abs(prices[changes + 1] - prices[changes]) < 0.2 * prices[changes]).all())


def _spelt(cells: Cells, at: int, notes: list[str]) -> pd.Series:
    """Tickers that differ only in case, width or a final dot take their commonest spelling."""
    which, cells_seen = pd.factorize(cells.rows[at], use_na_sentinel=False)
    names = [str(cell).strip().removeprefix("'").removesuffix(".0") for cell in cells_seen]
    commonest: dict[str, str] = {}
    usual = list(names)
    for i in np.argsort(-np.bincount(which), kind="stable"):
        key = unicodedata.normalize("NFKC", names[i]).casefold().rstrip(".")
        usual[i] = commonest.setdefault(key, names[i])
        notes += [f"{names[i]!r} is read as {usual[i]!r}"] * (names[i] != usual[i])
    return pd.Series(np.array(usual, object)[which], cells.rows.index)
