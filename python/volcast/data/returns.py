"""Returns from prices."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast.common.arguments import check_choice, check_flag
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, as_columns, as_floats, place, to_pandas
from volcast.data.units import KEY, Units, record_of, settle_units, typical_sizes, write_record


def returns(
    prices: FrameLike,
    *,
    kind: Literal["log", "simple"] = "log",
    percent: bool = True,
    gaps: Literal["error", "span"] = "error",
) -> Any:
    """Returns of one or more price series, each labelled with the date on which it ends.

    A Series gives a Series, a table a DataFrame, and an array or list an array. A Series or a
    DataFrame records `kind` and `percent` in its ``attrs``, for the functions that report money.

    Args:
        prices: a Series or a table of prices, oldest first.
        kind: "log" for log(P_t / P_{t-1}), "simple" for P_t / P_{t-1} - 1.
        percent: multiply by 100.
        gaps: what a missing price between two others means. With "span" the next return runs from
            the last price there was. A table keeps NaN on the missing day; a series drops it.

    Returns:
        One row fewer than the prices.

    Raises:
        InputError: if a price is missing, not positive or infinite, or the dates are out of order.

    Examples:
        >>> vc.returns([100.0, 110.0, 99.0], kind="simple").round(1)
        array([ 10., -10.])
    """
    check_choice("kind", kind, ("log", "simple"))
    check_choice("gaps", gaps, ("error", "span"))
    check_flag("percent", percent)
    prices = to_pandas(prices)
    labelled = isinstance(prices, pd.Series | pd.DataFrame)
    if not labelled:
        prices = as_floats(prices, "prices")
    single = prices.ndim == 1
    values, index, columns = as_columns(prices)
    if single:
        columns = pd.Index([getattr(prices, "name", None)])
    check_prices(values, index, columns, allow_gaps=gaps == "span")

    previous = pd.DataFrame(values).ffill().to_numpy()[:-1]
    change = (values[1:] - previous) / previous
    result = (np.log1p(change) if kind == "log" else change) * (100.0 if percent else 1.0)
    if np.isnan(result).all():
        raise InputError("a return needs at least two prices")
    if not labelled:
        return result[~np.isnan(result)] if single else result
    made: pd.Series | pd.DataFrame
    if single:
        made = pd.Series(result[:, 0], index=index[1:], name=columns[0]).dropna()
    else:
        made = pd.DataFrame(result, index=index[1:], columns=columns)
    made.attrs[KEY] = write_record(Units(kind, bool(percent)), columns, typical_sizes(result))
    return made


def compounded(table: pd.DataFrame) -> pd.DataFrame:
    """An index that has these returns from its second row on. Unless they carry a record of their
    units, they are 100 log differences."""
    units = settle_units(
        record_of(table),
        table.columns,
        typical_sizes(as_floats(table, "the returns")),
        table.index,
        remedy="multiply them by 100",
    )
    changes = table / units.scale
    levels = changes.cumsum().apply(np.exp) if units.kind == "log" else (1 + changes).cumprod()
    levels.attrs.pop(KEY, None)
    return levels


def check_prices(values: Floats, index: pd.Index, columns: pd.Index, *, allow_gaps: bool) -> None:
    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            row, column = np.argwhere(bad)[0]
            owner = "" if columns[column] is None else f" of {columns.tolist()[column]!r}"
            detail = problem.format(values[row, column])
            raise InputError(f"the price{owner} at {place(index, row)} is {detail}")

    refuse(np.isinf(values), "infinite")
    refuse(
        values <= 0,
        "{:g}, but prices must be positive to have returns. If it stands for a missing price, make "
        "it NaN. If it is real, work with the differences, prices.diff(): times the quantities "
        "held they are each period's profit, whose lower quantile gives the VaR",
    )
    present = ~np.isnan(values)
    if not allow_gaps and not present.all():
        started = np.logical_or.accumulate(present)
        continues = np.logical_or.accumulate(present[::-1])[::-1]
        refuse(
            started & continues & ~present,
            'missing (NaN); pass gaps="span" to take returns across missing days',
        )
