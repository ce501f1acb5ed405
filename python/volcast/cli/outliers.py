"""volcast outliers"""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from volcast.arima.model import ARIMA
from volcast.arima.outliers import detect_outliers
from volcast.arima.selection import select_arima
from volcast.cli.options import Json, Plot, Seed, numbers, with_option_groups
from volcast.cli.output import note, note_unused_seed, print_json, write_csv, write_plot
from volcast.cli.source import Source
from volcast.common.errors import InputError
from volcast.data.returns import check_prices
from volcast.report import findings


def _period_of(index: pd.Index) -> int:
    """12 for monthly dates, 4 for quarterly ones, and otherwise 1."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return 1
    days = (index[-1] - index[0]).days / (len(index) - 1)
    return 12 if 29 < days < 32 else 4 if 89 < days < 93 else 1


def _model(y: pd.Series, order: str | None, seasonal: str | None, period: int | None) -> ARIMA:
    if order is None and seasonal is None:
        model = select_arima(y, period=period or _period_of(y.index)).model
        note(f"chose {model.name} by BIC")
        return model
    season: Any = None if seasonal is None else numbers("--seasonal-order", seasonal)
    if season is None and period is not None:
        raise InputError(
            "with --order, --period has no effect unless --seasonal-order is given too"
        )
    if season is not None and len(season) == 3:
        season += (period or _period_of(y.index),)
    regular: Any = numbers("--order", order or "0,0,0")
    return ARIMA(regular, season)


@with_option_groups
def outliers(
    source: Source,
    log: Annotated[bool, typer.Option("--log", help="Model the logarithm.")] = False,
    order: Annotated[
        str | None, typer.Option(metavar="P,D,Q", help="p,d,q. By default a model is chosen.")
    ] = None,
    seasonal_order: Annotated[
        str | None,
        typer.Option("--seasonal-order", "--seasonal", metavar="P,D,Q", help="P,D,Q or P,D,Q,s."),
    ] = None,
    period: Annotated[
        int | None, typer.Option(metavar="COUNT", help="The season; 12 or 4 is read off the dates.")
    ] = None,
    types: Annotated[
        str, typer.Option(metavar="KINDS", help="Kinds of outlier to look for.")
    ] = "AO,IO,LS,TC",
    critical: Annotated[
        float | None,
        typer.Option(metavar="SIZE", help="The size a statistic must reach; 3.5 by default."),
    ] = None,
    significance: Annotated[
        float | None,
        typer.Option(
            metavar="CHANCE",
            help="The chance of any false outlier, such as 0.05, in place of --critical.",
        ),
    ] = None,
    method: Annotated[str, typer.Option(metavar="METHOD", help="joint or sequential.")] = "joint",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the adjusted series as CSV."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Find outliers and level shifts in a series.

    The series is taken as it is, and not as returns.

    Examples:
        volcast outliers prices.csv --log --order 0,1,0 -o adjusted.csv
    """
    if critical is not None and significance is not None:
        raise InputError("give --critical or --significance, not both: each sets the other")
    note_unused_seed(seed)
    y = source.levels()
    if log:
        check_prices(y.to_numpy()[:, None], y.index, pd.Index([y.name]), allow_gaps=True)
        y = y.apply(np.log)
    options: dict[str, Any] = {
        "types": types.upper().split(","),
        "critical": critical,
        "significance": significance,
        "method": method,
    }
    result = detect_outliers(y, _model(y, order, seasonal_order, period), **options)
    write_plot(result.plot, plot)
    if output is not None:
        write_csv((result.adjusted.apply(np.exp) if log else result.adjusted).to_frame(), output)
    if not json:
        print(result.summary().led_by(findings.of_outliers(result)))
        return
    fit, found = result.fit, result.table.to_dict("records")
    facts = {"model": fit.model.name, "params": fit.params, "sigma": fit.sigma, "log": log}
    facts |= {"critical": result.critical, "significance": result.significance}
    print_json({**facts, "outliers": found, "stopped": result.stopped, "notes": result.notes})
