"""volcast report"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from volcast.cli.measure import Measure
from volcast.cli.options import FieldName, Json, Seed, Threads, with_option_groups
from volcast.cli.output import note, print_json
from volcast.cli.positions import Holdings
from volcast.cli.source import Source
from volcast.common.errors import InputError
from volcast.report.page import report as build_report


@with_option_groups
def report(
    source: Source,
    holdings: Holdings,
    measure: Measure,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    level: Annotated[
        float, typer.Option(metavar="LEVEL", help="The confidence level of VaR and ES.")
    ] = 0.99,
    test_size: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Periods out of sample; for daily data 500.")
    ] = None,
    field: FieldName = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Write one HTML page with the answer and its evidence.

    The first column is studied in depth.

    Examples:
        volcast report prices.csv -o report.html
    """
    holdings.note_unused()
    if not output.absolute().parent.is_dir():
        raise InputError(f"cannot write {output}: its folder does not exist")
    realized = None
    if field == "paper":
        measure.refuse("the standard field takes no measure")
    elif measure == Measure(ranges=measure.ranges):
        realized = measure.from_bars(source, source.table.iloc[:, :1].dropna())
    else:
        first = source.table.iloc[:, 0].dropna()
        realized = measure.beside(source, first if source.returns else first.iloc[1:])[1]
    result = build_report(
        source.named(source.table),
        output,
        returns=source.returns,
        positions=holdings.portfolio(source) if holdings.given else None,
        realized=realized,
        field=field or "full",
        level=level,
        test_size=test_size,
        seed=seed,
        threads=threads,
        progress=sys.stderr.isatty(),
    )
    note(f"wrote {output}")
    if json:
        print_json(
            {
                "output": str(output),
                "frequency": result.frequency.adjective,
                "findings": result.findings,
                "failures": result.failures,
                "seed": result.seed,
            }
        )
    else:
        print(result.summary())
