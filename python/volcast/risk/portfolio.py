"""Positions and prices, brought into one currency."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.result import Floats
from volcast.data.covariance import by_asset
from volcast.data.frequency import frequency_of
from volcast.data.inputs import FrameLike, as_columns, as_floats, show_label
from volcast.data.matching import rows_at
from volcast.data.returns import check_prices, returns

Units = Literal["value", "local_value", "quantity"]


@dataclass(frozen=True)
class Portfolio:
    """Today's values, and each asset's simple returns as fractions, both in the base currency."""

    values: pd.Series
    returns: pd.DataFrame

    @property
    def profit(self) -> pd.Series:
        """What today's positions would have made on each past day."""
        return (self.returns @ self.values).rename("profit")


def _table(data: FrameLike) -> pd.DataFrame:
    values, index, columns = as_columns(data)
    if columns.has_duplicates:
        raise InputError(f"column {columns[columns.duplicated()][0]!r} appears twice")
    return pd.DataFrame(values, index=index, columns=columns)


def _pair(name: Hashable) -> tuple[str, str] | None:
    """EURUSD and EUR/USD are the price of one euro in dollars."""
    match = re.fullmatch(r"([A-Z]{3})/?([A-Z]{3})(=X)?", str(name).upper())
    return (match[1], match[2]) if match else None


def _rates(
    rates: Any, prices: pd.DataFrame, held: list[Hashable]
) -> tuple[pd.DataFrame, list[Hashable]]:
    """A column for each pair on the prices' days, and the price columns that are really rates."""
    if rates is None:
        rates = {name: name for name in prices.columns if _pair(name) and name not in held}
    if isinstance(rates, Mapping) and all(isinstance(name, str) for name in rates.values()):
        if absent := [name for name in rates.values() if name not in prices.columns]:
            raise InputError(f"there is no column {absent[0]!r} to take an exchange rate from")
        table, used = (
            prices[list(rates.values())].set_axis(list(rates), axis=1),
            list(rates.values()),
        )
    else:
        table, used = _table(rates), []
        if isinstance(table.index, pd.RangeIndex) and len(table) == len(prices):
            table = table.set_axis(prices.index)
    if unnamed := [name for name in table.columns if not _pair(name)]:
        raise InputError(
            f"name the exchange rate {unnamed[0]!r} by its pair, such as EURUSD for dollars "
            "per euro"
        )
    return rows_at(table, prices.index, ("the prices", "the exchange rates")), used


def _conversion(currency: str, base: str, rates: pd.DataFrame) -> Floats:
    """One unit of the currency in the base, by the shortest chain of the pairs at hand."""
    known = {base: np.ones(len(rates))}
    while currency not in known:
        reached: dict[str, Floats] = {}
        for name, column in rates.items():
            unit, quote = _pair(name) or ("", "")
            if (unit in known) != (quote in known):
                price = column.to_numpy(np.float64)
                reached |= (
                    {unit: known[quote] * price} if quote in known else {quote: known[unit] / price}
                )
        if not reached:
            raise InputError(f"the exchange rate {currency}{base} or {base}{currency} is missing")
        known |= reached
    return known[currency]


def as_portfolio(
    prices: FrameLike,
    positions: Any,
    units: Units = "value",
    currencies: Mapping[Hashable, str] | None = None,
    base: str | None = None,
    rates: Any = None,
) -> Portfolio:
    check_choice("units", units, ("value", "local_value", "quantity"))
    table = _table(prices)
    named = isinstance(positions, Mapping | pd.Series)
    held = list(positions.keys()) if named else []
    if absent := [name for name in (*held, *(currencies or {})) if name not in table.columns]:
        raise InputError(
            f"{absent[0]!r} has no price column; the columns are {listing(table.columns)}"
        )
    if currencies and base is None:
        raise InputError("with currencies, base must name the currency to report in")
    if not currencies and rates is not None:
        raise InputError("rates have no effect unless currencies says which asset is in which")
    pairs, rate_columns = _rates(rates, table, held) if currencies else (table.iloc[:, :0], [])
    assets = pd.Index(held) if named else table.columns.drop(rate_columns)
    if assets.empty:
        raise InputError("there are no positions")
    amounts = by_asset(positions, assets, "positions")

    local, home = table[assets], (base or "").upper()
    quoted = [(currencies or {}).get(asset, home).upper() for asset in assets]
    for frame in (local, pairs):
        check_prices(as_floats(frame, "prices"), frame.index, frame.columns, allow_gaps=True)
    conversion = np.column_stack([_conversion(currency, home, pairs) for currency in quoted])
    converted = local * conversion
    complete = converted.notna().all(axis=1).to_numpy()
    if complete.sum() < 2:
        raise InputError("fewer than two rows have every price and exchange rate")
    today = int(np.flatnonzero(complete)[-1])
    if dropped := int((~complete).sum()):
        day, periods = show_label(table.index[today]), frequency_of(table.index).periods
        warn(
            f"{dropped:,} {periods} lack a price or an exchange rate and are skipped; "
            f"today is {day}",
            DataWarning,
        )
    worth = {
        "value": 1.0,
        "local_value": conversion[today],
        "quantity": converted.to_numpy()[today],
    }
    changes = returns(converted[complete], kind="simple", percent=False)
    for asset in assets[assets.isin(rate_columns)]:
        if changes[asset].abs().max() < 1e-12:
            raise InputError(
                f"{asset!r} is converted by its own price, so its value never changes. To hold a "
                f"currency, give it a column of the price of one unit in {home}, and no currency"
            )
    return Portfolio(pd.Series(amounts * worth[units], index=assets, name="value"), changes)
