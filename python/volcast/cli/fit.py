"""volcast fit"""

from typing import Annotated, cast

import typer

from volcast.cli.models import ModelOptions
from volcast.cli.options import Json, Seed, with_option_groups
from volcast.cli.output import note_unused_seed, print_json
from volcast.cli.source import Source
from volcast.volatility.inference import ErrorKind


@with_option_groups
def fit(
    source: Source,
    choice: ModelOptions,
    errors: Annotated[
        str, typer.Option(help="Standard errors: robust, hessian or opg.")
    ] = "robust",
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Estimate one volatility model."""
    result = choice.build().fit(source.series())
    kind = cast(ErrorKind, errors)
    note_unused_seed(seed)
    if not json:
        print(result.summary(kind))
        return
    facts = ("nobs", "origin", "converged", "status", "loglik", "aic", "bic", "persistence")
    print_json(
        {
            "model": result.model.description,
            "series": result.returns.name,
            **{name: getattr(result, name) for name in (*facts, "long_run_variance", "params")},
            "std_errors": result.std_errors(kind),
            "std_error_kind": kind,
            "next_variance": result.forecast(1)["variance"].iloc[0],
        }
    )
