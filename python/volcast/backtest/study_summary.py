"""The summary of a backtest."""

from typing import TYPE_CHECKING

import pandas as pd

from volcast.backtest.walk import describe_failures
from volcast.common.summary import Grid, Summary, fixed, number
from volcast.data.inputs import show_label

if TYPE_CHECKING:
    from volcast.backtest.study import Backtest, LossKind

_CAPTIONS = {
    "msfe": "MSFE: the first row's mean loss, and the others as ratios to it",
    "qlike": "QLIKE: the first row's mean loss, and the others as differences from it",
}


def _loss_grid(backtest: "Backtest", kind: "LossKind") -> Grid:
    means = backtest.mean_loss(kind)
    if kind == "msfe":
        relative = (means / means.iloc[0]).map(fixed)
    else:
        relative = (means - means.iloc[0]).map(lambda value: f"{value:+.4f}")
    cells = pd.concat([means.iloc[:1].map(number), relative.iloc[1:]])
    cells += (means == means.min()).map(lambda best: " *" if best else "  ")
    cells.columns = [f"{horizon}-day  " for horizon in means.columns]
    return Grid.of(_CAPTIONS[kind], cells)


def summarize(backtest: "Backtest") -> Summary:
    series = backtest._series
    first, last = show_label(series.index[-backtest.test_size]), show_label(series.index[-1])
    facts = {
        "Data": series.span() if series.name is None else f"{series.name}: {series.span()}",
        "Out of sample": f"{backtest.test_size:,} days, {first} to {last}",
    }
    problems = {name: describe_failures(walk) for name, walk in backtest.walks.items()}
    notes = [f"{name}: {problem}." for name, problem in problems.items() if problem]
    if left_out := backtest.losses("msfe", min(backtest.horizons)).isna().any(axis=1).sum():
        notes.append(f"{left_out:,} origins lack some forecast and are left out of every mean.")
    tables = _loss_grid(backtest, "msfe"), _loss_grid(backtest, "qlike")
    return Summary("Volatility backtest", facts, *tables, "* Lowest mean loss.", *notes)
