"""volcast correlation"""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from volcast.cli.models import ModelOptions
from volcast.cli.options import Json, Plot, Seed, Threads, with_option_groups
from volcast.cli.output import note_unused_seed, print_json, write_plot
from volcast.cli.source import Source
from volcast.common.summary import Grid, fixed
from volcast.correlation.rdcc import RDCC
from volcast.correlation.realized import read_realized_covariance
from volcast.correlation.weights import minimum_variance_weights
from volcast.report import findings


@with_option_groups
def correlation(
    source: Source,
    margins: ModelOptions,
    structure: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="scalar, common_persistence, diagonal, equicorrelation or constant.",
        ),
    ] = "scalar",
    likelihood: Annotated[
        str, typer.Option(metavar="KIND", help="full, or composite for many assets.")
    ] = "full",
    joint_dist: Annotated[
        str, typer.Option(metavar="LAW", help="The joint law: normal or t.")
    ] = "normal",
    joint_asymmetric: Annotated[
        bool, typer.Option("--joint-asymmetric", help="Let joint falls raise correlations more.")
    ] = False,
    target: Annotated[
        str, typer.Option(metavar="KIND", help="sample, or shrinkage for many assets.")
    ] = "sample",
    realized: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file of realized covariances.")
    ] = None,
    horizon: Annotated[
        int, typer.Option(metavar="DAYS", help="Periods that the forecast covers.")
    ] = 1,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Fit changing correlations to several assets.

    The model is a rotated DCC, and the model options choose its margins.

    Examples:
        volcast correlation stocks.csv --joint-dist t --plot correlations.png
    """
    note_unused_seed(seed)
    options: dict[str, Any] = {"structure": structure.replace("-", "_"), "likelihood": likelihood}
    options |= {"dist": joint_dist, "asymmetric": joint_asymmetric, "target": target}
    if margins != ModelOptions():
        options["margins"] = margins.build()
    covariances = None if realized is None else read_realized_covariance(realized)
    fit = RDCC(**options).fit(source.frame(), covariances, threads=threads)
    forecast = fit.forecast(horizon)
    total, last = forecast.cumulative.at(horizon), forecast.correlation.at(horizon)
    weights = minimum_variance_weights(total)
    write_plot(fit.plot, plot)
    if json:
        facts = ("nobs", "dropped_days", "converged", "status", "loglik", "correlation_loglik")
        document = {name: getattr(fit, name) for name in (*facts, "params", "margin_params")}
        ahead = {"horizon": horizon, "correlation": last, "cumulative_covariance": total}
        print_json(
            {
                "model": fit.model.name,
                "frequency": fit.frequency.adjective,
                **document,
                "forecast": ahead,
                "minimum_variance_weights": weights,
            }
        )
        return
    print(fit.summary().led_by(findings.of_correlations(fit, forecast.correlation.at(1))))
    if len(weights) <= 12:
        caption = f"Correlations at step {horizon}, and the minimum-variance weights up to it"
        print(f"\n{Grid.of(caption, pd.concat([last, weights], axis=1).map(fixed)).text()}")
