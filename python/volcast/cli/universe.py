"""volcast backtest --all-columns"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar

import typer

from volcast.backtest.study import LOSS_KINDS
from volcast.cli.field import FieldOptions
from volcast.cli.measure import Measure
from volcast.cli.output import note, print_json
from volcast.cli.source import Source
from volcast.common.errors import InputError
from volcast.data.returns import returns
from volcast.report import findings
from volcast.universe.folder import planning_frequency, was_begun_without
from volcast.universe.run import backtest_many


@dataclass(frozen=True)
class UniverseOptions:
    heading: ClassVar[str] = "Many series"

    all_columns: Annotated[bool, typer.Option("--all-columns", help="Backtest every column.")] = (
        False
    )
    output: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="A folder for its results, from which it resumes."),
    ] = None
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="The address of a Dask scheduler to run it on."),
    ] = None


@contextmanager
def _connection(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install volcast's dask extra") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def backtest_universe(
    source: Source,
    measure: Measure,
    universe: UniverseOptions,
    json: bool,
    choice: FieldOptions,
    **options: Any,
) -> None:
    table = source.table
    frame = table if source.returns else returns(table, gaps="span")
    if gaps := int((table.isna() & table.ffill().notna() & table.bfill().notna()).sum().sum()):
        note(f"{gaps:,} missing values inside the series are skipped")
    if not (choice.field or choice.models) and was_begun_without("Auto", universe.output):
        note(f"{universe.output} was begun with the standard field alone, and goes on with it")
        choice = replace(choice, field="paper")
    if choice.takes_measure:
        given = measure.given(source)
        options["realized"] = measure.from_bars(source, table) if given is None else given
    else:
        measure.refuse("no model here takes a measure")
    frequency = planning_frequency(frame.index, universe.output)
    field = choice.forecasters(frequency, options.get("realized") is not None)
    with _connection(universe.scheduler) as client:
        result = backtest_many(
            frame, field, client=client, output=universe.output, skip_gaps=True, **options
        )
    if result.resumed:
        note(f"{result.resumed:,} series were already in {universe.output}")
    if not json:
        print(result.summary().led_by(findings.of_universe(result.mean_loss("qlike"))))
        return
    means = {kind: result.mean_loss(kind) for kind in LOSS_KINDS}
    unconverged = result.not_converged
    each = {
        name: {
            "status": status,
            "mean_loss": {kind: table.loc[name] for kind, table in means.items()},
            "not_converged": unconverged.loc[name],
        }
        for name, status in zip(result.series, result.status, strict=True)
    }
    print_json(
        {
            "frequency": result.frequency.adjective,
            "test_size": result.test_size,
            "horizons": result.horizons,
            "seed": result.seed,
            "series": each,
        }
    )
