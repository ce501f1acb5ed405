"""Historical simulation."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, Literal

import pandas as pd

from volcast.common.arguments import check_choice, check_horizon, check_integer, check_level
from volcast.data.frequency import frequency_of
from volcast.data.inputs import FrameLike
from volcast.risk.portfolio import Portfolio, Units, as_portfolio
from volcast.risk.result import HistoricalRisk, empirical_tail


def root_time_note(horizon: int) -> str:
    return ", scaled by the square root of time (an approximation)" if horizon > 1 else ""


def historical_risk(
    prices: FrameLike,
    positions: Any,
    *,
    level: float = 0.99,
    horizon: int = 1,
    units: Units = "value",
    currencies: Mapping[Hashable, str] | None = None,
    base: str | None = None,
    rates: Any = None,
    window: int | None = None,
    es: Literal["tail", "beyond"] = "tail",
) -> HistoricalRisk:
    """Apply each past period's simple returns, in the base currency, to today's positions.

    Args:
        prices: a table with a column of prices for each asset and each exchange rate.
        positions: by column name, or in column order. Short positions are negative.
        level: the confidence level, such as 0.99.
        horizon: how many periods the loss covers.
        units: positions are a "value" in the base currency, a "local_value" in the asset's own, or
            a "quantity".
        currencies: the currency that each asset is priced in, where it is not `base`.
        base: the currency to report in.
        rates: a table with a column for each pair, such as EURUSD for dollars per euro; or a
            mapping from pairs to columns of `prices`. By default, its columns named as pairs.
        window: use only this many of the latest scenarios.
        es: the mean of the worst n (1 - level) scenarios, or of those strictly "beyond" VaR.

    Returns:
        A `HistoricalRisk`, in money.

    Raises:
        InputError: if a position has no prices or no exchange rate, or the history is too short for
            the level.
    """
    portfolio = as_portfolio(prices, positions, units, currencies, base, rates)
    return portfolio_history(portfolio, level, horizon, window, es)


def portfolio_history(
    portfolio: Portfolio, level: float, horizon: int, window: int | None, es: str = "tail"
) -> HistoricalRisk:
    level, horizon = check_level(level), check_horizon(horizon)
    losses = -portfolio.returns * portfolio.values
    if window is not None:
        losses = losses.iloc[-check_integer("window", window, 1, len(losses)) :]
    total = losses.sum(axis=1).rename("total")
    beyond = check_choice("es", es, ("tail", "beyond")) == "beyond"
    var, shortfall = (
        math.sqrt(horizon) * x for x in empirical_tail(total.to_numpy(), level, beyond=beyond)
    )
    frequency = frequency_of(portfolio.returns.index)
    method = f"historical simulation of {frequency.count(len(total))}{root_time_note(horizon)}"
    scenarios = pd.concat([losses, total], axis=1)
    return HistoricalRisk(
        var, shortfall, level, horizon, method, scenarios, portfolio.values, frequency=frequency
    )
