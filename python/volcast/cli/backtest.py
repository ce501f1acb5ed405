"""volcast backtest"""

import sys
from typing import Annotated, Any

import typer

from volcast.backtest.field import FIELD_NAMES, STANDARD_BENCHMARKS, field_for, widened
from volcast.backtest.overlap import shortage
from volcast.backtest.study import LOSS_KINDS, Backtest, LossKind
from volcast.backtest.study import backtest as run_backtest
from volcast.cli.measure import Measure
from volcast.cli.models import named_model
from volcast.cli.options import FieldName, Json, Seed, Threads, numbers, with_option_groups
from volcast.cli.output import print_json
from volcast.cli.source import Source
from volcast.cli.universe import UniverseOptions, backtest_universe
from volcast.common.arguments import check_choice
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


@with_option_groups
def backtest(
    source: Source,
    measure: Measure,
    universe: UniverseOptions,
    test_size: Annotated[
        int | None, typer.Option(help="Periods to forecast out of sample; for daily data 500.")
    ] = None,
    horizons: Annotated[
        str | None, typer.Option(help="Horizons in periods; for daily data 1,20,60,120.")
    ] = None,
    refit_every: Annotated[int, typer.Option(help="Periods between re-estimations.")] = 1,
    also: Annotated[
        list[str] | None, typer.Option(help="A model to add to the field, such as egarch or gjr:t.")
    ] = None,
    field: FieldName = None,
    overlap: Annotated[
        bool, typer.Option(help="Allow for overlapping losses, or use the papers' tests.")
    ] = True,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Compare volatility forecasters out of sample, re-estimating each every period."""
    if field is not None:
        check_choice("--field", field, FIELD_NAMES)
    added = {name: named_model(name) for name in also or []}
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
        backtest_universe(source, measure, universe, json, field, added, **options)
        return
    if universe != UniverseOptions():
        raise InputError("--output and --scheduler go with --all-columns")
    takes_measure = field != "paper" or any(model.takes_measure for model in added.values())
    series, realized = measure.for_model(source, takes_measure)
    forecasters = field_for(frequency_of(series.index)) | added
    if field != "paper":
        forecasters = widened(forecasters, realized is not None)
    result = run_backtest(
        series, forecasters, realized=realized, benchmarks=STANDARD_BENCHMARKS, **options
    )
    if not json:
        print(result.summary(overlap=overlap))
        return
    print_json(
        {
            "series": series.name,
            "frequency": result.frequency.adjective,
            "test_size": result.test_size,
            "horizons": result.horizons,
            "seed": result.seed,
            "overlap": overlap,
            "mean_loss": {kind: result.mean_loss(kind) for kind in LOSS_KINDS},
            "tests": {
                kind: {h: _tests(result, kind, h, overlap) for h in result.horizons}
                for kind in LOSS_KINDS
            },
            "not_converged": {name: (~w.converged).sum() for name, w in result.walks.items()},
        }
    )
