"""volcast fit"""

from pathlib import Path
from typing import Annotated, cast

import typer

from volcast.cli.measure import Measure
from volcast.cli.models import ModelOptions
from volcast.cli.options import Json, Seed, with_option_groups
from volcast.cli.output import note, note_unused_seed, print_json
from volcast.cli.source import Source
from volcast.report import findings
from volcast.storage import files
from volcast.volatility.inference import ErrorKind


@with_option_groups
def fit(
    source: Source,
    choice: ModelOptions,
    measure: Measure,
    errors: Annotated[
        str, typer.Option(metavar="KIND", help="Standard errors: robust, hessian or opg.")
    ] = "robust",
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the fit to this JSON file.")
    ] = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Estimate one volatility model.

    Examples:
        volcast fit prices.csv --model gjr --dist t --save fit.json
    """
    x = choice.read_regressors(source)
    model = choice.build()
    series, realized = measure.for_model(source, model.takes_measure)
    result = model.fit(series, x, realized=realized)
    if save is not None:
        files.save(result, save)
        note(f"wrote {save}")
    kind = cast(ErrorKind, errors)
    note_unused_seed(seed)
    if not json:
        print(result.summary(kind).led_by(findings.of_fit(result)))
        return
    facts = ("nobs", "origin", "converged", "status", "loglik", "aic", "bic", "persistence")
    print_json(
        {
            "model": result.model.description,
            "series": result.returns.name,
            **{name: getattr(result, name) for name in (*facts, "long_run_variance", "params")},
            "std_errors": result.std_errors(kind),
            "std_error_kind": kind,
            "half_life": result.half_life,
            "next_variance": result.forecast(1)["variance"].iloc[0] if x is None else None,
        }
    )
