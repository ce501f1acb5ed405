"""volcast forecast"""

import sys
from typing import Annotated, cast

import typer

from volcast.cli.measure import Measure
from volcast.cli.models import ModelOptions
from volcast.cli.options import Json, Plot, Seed, Threads, numbers, with_option_groups
from volcast.cli.output import print_json, records, write_plot
from volcast.cli.source import Source
from volcast.report import findings
from volcast.volatility.intervals import Method


@with_option_groups
def forecast(
    source: Source,
    choice: ModelOptions,
    measure: Measure,
    horizon: Annotated[int, typer.Option(metavar="DAYS", help="Steps to forecast.")] = 20,
    level: Annotated[
        str, typer.Option(metavar="LEVEL", help="Confidence levels, such as 0.8,0.99.")
    ] = "0.99",
    replications: Annotated[int, typer.Option(metavar="COUNT", help="Bootstrap replicates.")] = 999,
    refit: Annotated[bool, typer.Option(help="Re-estimate in every replicate.")] = True,
    method: Annotated[
        str, typer.Option(metavar="METHOD", help="percentile or heavy_tails.")
    ] = "percentile",
    futures: Annotated[
        int | None,
        typer.Option(
            metavar="COUNT", help="Futures of each replicate; 1 is the paper's procedure."
        ),
    ] = None,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Forecast returns and variance, with prediction intervals.

    The intervals come from a bootstrap that re-estimates the model.

    Examples:
        volcast forecast prices.csv --horizon 10 --level 0.8,0.95 --plot fan.png
    """
    x = choice.read_regressors(source)
    model = choice.build()
    series, realized = measure.for_model(source, model.takes_measure)
    fit = model.fit(series, x, realized=realized)
    future = choice.future_x(x, fit.origin, horizon)
    intervals = fit.prediction_intervals(
        horizon,
        future,
        level=numbers("--level", level, float),
        replications=replications,
        refit=refit,
        method=cast(Method, method),
        futures=futures,
        seed=seed,
        threads=threads,
        progress=sys.stderr.isatty(),
    )
    write_plot(intervals.plot, plot)
    if not json:
        print(intervals.summary().led_by(findings.of_intervals(intervals)))
        return
    facts = ("method", "refit", "replications", "futures", "constrained", "failed", "seed")
    print_json(
        {
            "model": fit.model.description,
            "origin": fit.origin,
            "params": fit.params,
            **{name: getattr(intervals, name) for name in facts},
            "forecast": records(fit.forecast(horizon, future)),
            "intervals": records(intervals.table.join(intervals.cumulative)),
        }
    )
