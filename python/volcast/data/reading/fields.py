"""Which columns hold prices: by their names where those are known, and else by their behaviour."""

import re
from collections.abc import Callable

import numpy as np

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.reading import behaviour
from volcast.data.reading import vocabulary as words
from volcast.data.reading.cells import Cells

BAR = ("open", "high", "low", "close")
_MOST_BAR_COLUMNS = 16

# An asset's columns: its "price", and whichever of BAR it has.
Fields = dict[str, int]
Sampler = Callable[[int], Floats]


def find_fields(cells: Cells, sample: Sampler, long: bool, notes: list[str]) -> dict[str, Fields]:
    """By the name to give each asset's prices. `sample` gives some of one asset's values."""
    groups = _by_owner(cells)
    known = [
        field for group in groups.values() for field in group.values() if words.is_field(field)
    ]
    ranks = {words.price_rank(field) for field in known}
    # LOW and LAST are tickers too, so one such word in a wide file proves nothing.
    named = len(known) >= max(2, len(cells.values) / 4) or (
        len(cells.values) <= 12 and bool({0, 1} & ranks)
    )
    if len(cells.values) == 1:
        return _each(cells, cells.values)
    found = _by_name(cells, groups) if named or long else {}
    for fields in list(found.values())[:1]:
        _check_bar(cells, fields, sample)
    if not found and (bar := _bar_by_behaviour(cells, sample)):
        found = {cells.name(bar["price"]): bar}
    if not found and not (named and ranks - {None}):
        kept = _plausible(cells, sample, notes)
        if len(kept) == 1 or not (named or long):
            return _each(cells, kept)
    if not found:
        raise _no_price(cells)
    if len(found) < len(cells.values):
        chosen = listing(repr(cells.name(fields["price"])) for fields in found.values())
        notes.append(f"using {chosen} as the price")
    return found


def _no_price(cells: Cells, why: str = "no price column stands out") -> InputError:
    options = listing(map(cells.name, cells.values), "or")
    return InputError(f"{why}; choose {options} with columns (--column)")


def _each(cells: Cells, columns: list[int]) -> dict[str, Fields]:
    """Every column is an asset, so one that is partly numbers must not vanish as text."""
    for i, kind in enumerate(cells.kinds):
        head = cells.rows[i].iloc[:200].dropna()
        if kind == "text" and i > min(columns) and cells.keys[i] not in words.TICKER and len(head):
            share = cells.numbers(i, lenient=True).iloc[:200].notna().sum() / len(head)
            if share > 0.1 and head.astype(str).str.match(r"\s*\d").all():
                try:
                    cells.numbers(i)
                except InputError as error:
                    raise _no_price(cells, str(error)) from None
    found: dict[str, Fields] = {}
    for i in columns:
        twin = found.setdefault(cells.name(i), {"price": i})["price"]
        if twin != i and not cells.rows[i].equals(cells.rows[twin]):
            raise InputError(f"more than one column is called {cells.name(i)!r}")
    return found


def _by_owner(cells: Cells) -> dict[str, dict[int, str]]:
    """'AAPL.Close' and 'BidClose' are an owner and a field."""
    groups: dict[str, dict[int, str]] = {}
    for i in cells.values:
        owner, field = cells.sheet.owners[i], cells.sheet.names[i]
        if not owner and not words.is_field(field):
            cuts = re.finditer(r"[._ ]+|(?<=[a-z])(?=[A-Z])", field)
            splits = [(field[: cut.start()], field[cut.end() :]) for cut in cuts]
            owner, field = next((s for s in splits if words.is_field(s[1])), ("", field))
        groups.setdefault(owner, {})[i] = field
    return groups


def _by_name(cells: Cells, groups: dict[str, dict[int, str]]) -> dict[str, Fields]:
    ranked = {
        owner: {i: r for i, field in group.items() if (r := words.price_rank(field)) is not None}
        for owner, group in groups.items()
    }
    found = {}
    # "Prev Close" or "Adj. Open" beside "Close" is not another asset.
    for owner in [""] if ranked.get("") else groups:
        ranks = ranked[owner]
        best = [i for i in ranks if ranks[i] == min(ranks.values())]
        if len(best) > 1 or (not best and owner and len(groups[owner]) > 1):
            return {}
        if best:
            close = min(ranks, key=lambda i: ranks[i] or len(words.PRICES))
            sides = {words.bar_field(field): i for i, field in reversed(groups[owner].items())}
            found[owner] = {k: i for k, i in sides.items() if k} | {
                "price": best[0],
                "close": close,
            }
    return {(k if len(found) > 1 else cells.name(f["price"])): f for k, f in found.items()}


def _check_bar(cells: Cells, fields: Fields, sample: Sampler) -> None:
    """Names that have slipped along the header show as a high below the low."""
    if {"high", "low"} <= fields.keys():
        high, low = sample(fields["high"]), sample(fields["low"])
        if len(high) >= behaviour.FEWEST_ROWS and np.mean(high < low) > 0.3:
            names = cells.name(fields["high"]), cells.name(fields["low"])
            raise _no_price(
                cells, "{!r} is often below {!r}, so the header is wrong".format(*names)
            )


def _bar_by_behaviour(cells: Cells, sample: Sampler) -> Fields | None:
    if not 4 <= len(cells.values) <= _MOST_BAR_COLUMNS:
        return None
    columns = {i: sample(i) for i in cells.values}
    letters = {cells.keys[i]: i for i in cells.values}
    if (bar := behaviour.find_bars(columns)) is None:
        return None
    high, low, inner = bar
    if {letters.get("o"), letters.get("c")} <= set(inner):
        ends = letters["o"], letters["c"]
    elif low == high + 1 and {high - 1, low + 1} <= set(inner):
        pair = [high - 1, low + 1]
        ends = behaviour.open_and_close(columns, pair) or (pair[0], pair[1])
    elif found := behaviour.open_and_close(columns, inner):
        ends = found
    else:
        raise _no_price(cells, "these are bars, but the open cannot be told from the close")
    fields = dict(zip(BAR, (ends[0], high, low, ends[1]), strict=True)) | {"price": ends[1]}
    for i, column in columns.items():
        if i in fields.values() or behaviour.not_prices(column, named=False):
            continue
        if behaviour.is_adjusted(column, columns[ends[1]]) and i == ends[1] + 1:
            fields["price"] = i
        elif i not in inner:
            raise _no_price(cells, f"{cells.name(i)!r} looks like prices beside a set of bars")
    return fields


def _plausible(cells: Cells, sample: Sampler, notes: list[str]) -> list[int]:
    """The columns that may be prices; all of them if none may."""
    faults = {i: behaviour.not_prices(sample(i), named=bool(cells.keys[i])) for i in cells.values}
    # Returns that belong to none of the rest say that this is no file of prices.
    rest = [i for i, fault in faults.items() if not fault]
    if not rest or not all(
        any(behaviour.are_changes_of(sample(i), sample(j)) for j in rest)
        for i, fault in faults.items()
        if fault == behaviour.CHANGES
    ):
        return cells.values
    if dropped := [f"{cells.name(i)!r} ({fault})" for i, fault in faults.items() if fault]:
        notes.append(f"columns that are not prices are dropped: {listing(dropped)}")
    return rest
