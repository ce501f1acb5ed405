"""volcast backtest"""

import sys
from typing import Annotated, Any

import typer

from volcast.backtest.field import STANDARD_BENCHMARKS, standard_field
from volcast.backtest.overlap import shortage
from volcast.backtest.study import LOSS_KINDS, Backtest, LossKind
from volcast.backtest.study import backtest as run_backtest
from volcast.cli.models import named_model
from volcast.cli.options import Json, Seed, Threads, numbers, with_option_groups
from volcast.cli.output import print_json
from volcast.cli.source import Source
from volcast.cli.universe import UniverseOptions, backtest_universe
from volcast.common.errors import InputError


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
        "note": shortage(result.test_size - horizon + 1, horizon),
    }


@with_option_groups
def backtest(
    source: Source,
    universe: UniverseOptions,
    test_size: Annotated[int, typer.Option(help="Days to forecast out of sample.")] = 500,
    horizons: Annotated[str, typer.Option(help="Forecast horizons in days.")] = "1,20,60,120",
    refit_every: Annotated[int, typer.Option(help="Days between re-estimations.")] = 1,
    also: Annotated[
        list[str] | None, typer.Option(help="A model to add to the field, such as egarch or gjr:t.")
    ] = None,
    overlap: Annotated[
        bool, typer.Option(help="Allow for overlapping losses, or use the papers' tests.")
    ] = True,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Compare volatility forecasters out of sample, re-estimating each every day."""
    options: dict[str, Any] = {
        "forecasters": standard_field() | {name: named_model(name) for name in also or []},
        "test_size": test_size,
        "horizons": numbers("--horizons", horizons),
        "refit_every": refit_every,
        "seed": seed,
        "threads": threads,
        "progress": sys.stderr.isatty(),
    }
    if universe.all_columns:
        if not overlap:
            raise InputError("--all-columns prints no tests, so --no-overlap would have no effect")
        backtest_universe(source, universe, json, **options)
        return
    if universe != UniverseOptions():
        raise InputError("--output and --scheduler go with --all-columns")
    series = source.series()
    result = run_backtest(series, benchmarks=STANDARD_BENCHMARKS, **options)
    if not json:
        print(result.summary(overlap=overlap))
        return
    print_json(
        {
            "series": series.name,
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
