"""The summary of a backtest."""

from collections.abc import Iterable

import pandas as pd

from volcast.backtest.overlap import shortage
from volcast.backtest.scores import LossKind, Scores
from volcast.backtest.walk import describe_problems
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.summary import Grid, Part, Summary, fixed, rough, simulated_pvalue
from volcast.data.inputs import show_label

_NAMES = {"msfe": "MSFE", "qlike": "QLIKE", "mvar": "MVaR"}
_KEY = (
    "* In the 95% model confidence set. A p-value below 0.05 says that some forecaster beats that "
    "benchmark, by White's Reality Check / by Hansen's SPA test."
)


def _verdict(kind: str, span: str, means: pd.Series, included: list[str]) -> str:
    """One sentence on who is best, and who cannot be told apart from it."""
    best = means.idxmin()
    level = [name for name in included if name != best]
    behind = [name for name in means.index if name not in included]
    if not level:
        rest = "every other forecaster is significantly worse"
    elif not behind:
        rest = "no other forecaster can be told apart from it"
    else:
        rest = f"{listing(level, most=30)} cannot be told apart from it"
    return f"At the {span} horizon {best} has the lowest {_NAMES[kind]}, and {rest}."


def _rows(backtest: Scores, horizon: int) -> int:
    return backtest.test_size - horizon + 1


def _loss_section(backtest: Scores, kind: LossKind, overlap: bool) -> list[Part]:
    means, simulated = backtest.mean_loss(kind), kind == "mvar"
    if kind == "qlike":
        how, relative = "differences from", (means - means.iloc[0]).map("{:+.4f}".format)
    else:
        how, relative = (
            "ratios to",
            (means / means.iloc[0]).map(fixed, decimals=2 if simulated else 3),
        )
    first = means.iloc[:1].map(lambda mean: rough(mean, 0.003 * mean if simulated else 0.0))
    cells = pd.concat([first, relative.iloc[1:]])
    columns, sentences, untested = {}, [], []
    for horizon in backtest.horizons:
        included, pvalues, span = [], {}, backtest.frequency.lasting(horizon)
        testable = backtest._is_testable(horizon, overlap)
        try:
            if testable and len(means) > 1:
                included = backtest._included(kind, horizon, overlap)
                sentences.append(_verdict(kind, span, means[horizon], included))
            if testable and len(means) > len(backtest.benchmarks):
                for name, row in backtest._pvalues(kind, horizon, overlap=overlap).items():
                    pvalues[f"p-values: {name}"] = " / ".join(map(simulated_pvalue, row))
        except InputError as error:
            untested.append(f"No tests at the {span} horizon: {error}.")
        marked = {n: cell + (" *" if n in included else "  ") for n, cell in cells[horizon].items()}
        columns[f"{span}  "] = marked | pvalues
    caption = f"{_NAMES[kind]}: the first row's mean loss, and the others as {how} it"
    return [Grid.of(caption, pd.DataFrame(columns).fillna("")), *sentences[:1], *untested]


def summarize(backtest: Scores, kinds: Iterable[LossKind], overlap: bool) -> Summary:
    series, frequency = backtest.series, backtest.frequency
    first, last = show_label(series.index[-backtest.test_size]), show_label(series.index[-1])
    facts = {
        "Data": series.described(),
        "Out of sample": f"{frequency.count(backtest.test_size)}, {first} to {last}",
        "Seed": str(backtest.seed),
    }
    longer = [horizon for horizon in backtest.horizons if horizon > 1]
    notes = [shortage(_rows(backtest, horizon), horizon, frequency) for horizon in longer]
    if longer and not overlap:
        notes.append(
            f"These are the papers' tests, which find false differences "
            f"beyond one {frequency.period}."
        )
    notes += [f"{problem}." for problem in describe_problems(backtest.walks)]
    if left_out := backtest.losses("msfe", min(backtest.horizons)).isna().any(axis=1).sum():
        notes.append(f"{left_out:,} origins lack some forecast and are left out of every mean.")
    sections = [part for kind in kinds for part in _loss_section(backtest, kind, overlap)]
    return Summary("Volatility backtest", facts, *sections, _KEY, *notes)
