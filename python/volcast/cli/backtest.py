"""volcast backtest"""

import math
import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from volcast.backtest.defaults import defaults_for, horizons_within
from volcast.backtest.overlap import shortage
from volcast.backtest.study import LOSS_KINDS, Backtest, LossKind
from volcast.backtest.study import backtest as run_backtest
from volcast.cli.field import FieldOptions
from volcast.cli.measure import Measure
from volcast.cli.options import Json, Plot, Seed, Threads, numbers, with_option_groups
from volcast.cli.output import print_json, write_csv, write_plot
from volcast.cli.sizes import fitting_test_size
from volcast.cli.source import Source
from volcast.cli.universe import UniverseOptions, backtest_universe
from volcast.common.errors import InputError
from volcast.data.frequency import frequency_of


def _tests(result: Backtest, kind: LossKind, horizon: int, overlap: bool) -> dict[str, object]:
    try:
        confidence_set = result.confidence_set(kind, horizon, overlap=overlap)
        benchmarks = result.tests(kind, horizon, overlap=overlap)
    except InputError as error:
        return {"error": str(error)}
    return {
        "benchmarks": benchmarks,
        "mcs_pvalues": confidence_set.pvalues,
        "included": confidence_set.included,
        "note": shortage(result.test_size - horizon + 1, horizon, result.frequency),
    }


def _answer(result: Backtest, overlap: bool) -> dict[str, object]:
    try:
        answer = result.answer(overlap=overlap)
    except InputError as error:
        return {"error": str(error)}
    facts = (
        "forecaster",
        "benchmark",
        "pvalue",
        "beats_benchmark",
        "verdict",
        "volatility",
        "units",
    )
    return {name: getattr(answer, name) for name in facts}


def _forecasts_by_date(result: Backtest) -> pd.DataFrame:
    """A row for each origin and horizon, ending with those made at the last observation."""
    ahead, today = result.forecast(max(result.horizons)), result.series.index[-1:]
    tables = []
    for horizon in result.horizons:
        table = pd.concat([result.forecasts(horizon), ahead.loc[[horizon]].set_axis(today)])
        table.insert(0, "realized", [*result.outcomes(horizon), math.nan])
        table.insert(0, "horizon", horizon)
        tables.append(table)
    return pd.concat(tables).rename_axis("origin").sort_index(kind="stable")


@with_option_groups
def backtest(
    source: Source,
    choice: FieldOptions,
    measure: Measure,
    universe: UniverseOptions,
    test_size: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Periods to forecast out of sample; for daily data 500."),
    ] = None,
    horizons: Annotated[
        str | None,
        typer.Option(metavar="DAYS,DAYS", help="Horizons in periods; for daily data 1,20,60,120."),
    ] = None,
    refit_every: Annotated[
        int, typer.Option(metavar="DAYS", help="Periods between re-estimations.")
    ] = 1,
    overlap: Annotated[
        bool, typer.Option(help="Allow for overlapping losses, or use the papers' tests.")
    ] = True,
    detail: Annotated[
        bool, typer.Option("--detail", help="Print every loss and test in place of the answer.")
    ] = False,
    plot: Plot = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each forecast of the total variance, by date."),
    ] = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Say which forecaster to use, and forecast volatility.

    Each forecaster is re-estimated every period of a test at the end of the data, and scored on
    what came next.

    Examples:
        volcast backtest prices.csv
        volcast backtest prices.csv --plot backtest.png --csv forecasts.csv
        volcast backtest prices.csv --models garch,auto,egarch:t --detail
        volcast backtest stocks.csv --all-columns --models garch,auto --output run
    """
    options: dict[str, Any] = {
        "test_size": test_size,
        "horizons": None if horizons is None else numbers("--horizons", horizons),
        "refit_every": refit_every,
        "seed": seed,
        "threads": threads,
        "progress": sys.stderr.isatty(),
    }
    if universe.all_columns:
        if not overlap:
            raise InputError("--all-columns prints no tests, so --no-overlap would have no effect")
        if plot or csv:
            raise InputError("--plot and --csv take one series; with --all-columns use --output")
        backtest_universe(source, measure, universe, json, choice, **options)
        return
    if universe != UniverseOptions():
        raise InputError("--output and --scheduler go with --all-columns")
    series, realized = measure.for_model(source, choice.takes_measure)
    frequency = frequency_of(series.index)
    forecasters = choice.forecasters(frequency, realized is not None)
    if test_size is None and frequency.in_days:
        usual = defaults_for(frequency)
        size = options["test_size"] = fitting_test_size(
            frequency, len(series), usual.moving_average
        )
        options["horizons"] = options["horizons"] or horizons_within(usual.horizons, size)
    result = run_backtest(
        series, forecasters, realized=realized, benchmarks=choice.benchmarks, **options
    )
    write_plot(result.plot, plot)
    if csv is not None:
        write_csv(_forecasts_by_date(result), csv)
    if not json:
        print(result.summary(overlap=overlap) if detail else result.answer(overlap=overlap))
        return
    print_json(
        {
            "series": series.name,
            "frequency": result.frequency.adjective,
            "test_size": result.test_size,
            "horizons": result.horizons,
            "seed": result.seed,
            "overlap": overlap,
            "answer": _answer(result, overlap),
            "mean_loss": {kind: result.mean_loss(kind) for kind in LOSS_KINDS},
            "tests": {
                kind: {h: _tests(result, kind, h, overlap) for h in result.horizons}
                for kind in LOSS_KINDS
            },
            "not_converged": {name: (~w.converged).sum() for name, w in result.walks.items()},
        }
    )
