"""volcast breaks"""

from typing import Annotated, Any

import typer

from volcast.breaks.icss import MIN_SEGMENT, variance_breaks
from volcast.breaks.survival import SurvivingBreaks, surviving_breaks
from volcast.cli.options import Json, Plot, Seed, Threads, with_option_groups
from volcast.cli.output import note_unused_seed, print_json, records, write_plot
from volcast.cli.source import Source
from volcast.report import findings


@with_option_groups
def breaks(
    source: Source,
    statistic: Annotated[str, typer.Option(metavar="KIND", help="robust or iid.")] = "robust",
    significance: Annotated[
        float, typer.Option(metavar="CHANCE", help="The size of each test.")
    ] = 0.05,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use simulated finite-sample critical values.")
    ] = False,
    min_segment: Annotated[
        int, typer.Option(metavar="DAYS", help="Fewest days between breaks.")
    ] = MIN_SEGMENT,
    at: Annotated[
        str | None, typer.Option(metavar="DATES", help="Break after these dates; do not search.")
    ] = None,
    bootstrap: Annotated[
        bool, typer.Option(help="Check the breaks found against volatility clustering.")
    ] = True,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Find lasting changes in the variance.

    It says which survive a bootstrap, and fits each segment.

    Examples:
        volcast breaks prices.csv --plot breaks.png
    """
    options: dict[str, Any] = {
        "statistic": statistic,
        "significance": significance,
        "critical": "simulated" if simulate else "asymptotic",
        "min_segment": min_segment,
        "threads": threads,
    }
    check = None
    if bootstrap and at is None:
        check = surviving_breaks(source.series(), seed=seed, **options)
        result = check.found
    else:
        note_unused_seed(None if simulate else seed)
        given = None if at is None else [int(p) if p.isdecimal() else p for p in at.split(",")]
        seed = seed if simulate else None
        result = variance_breaks(source.series(), at=given, seed=seed, **options)
    write_plot(result.plot, plot)
    if not json:
        print((check or result).summary().led_by(findings.of_breaks(check or result)))
        return
    facts = ("kind", "statistic", "lag", "critical_value", "seed", "positions", "dates")
    document = {name: getattr(result, name) for name in facts}
    document["segments"] = records(result.fit_segments())
    print_json(document | {"bootstrap": check and _document(check)})


def _document(check: SurvivingBreaks) -> dict[str, object]:
    search = ("critical_value", "critical_error", "positions", "dates")
    return {
        "seed": check.seed,
        "verdict": check.verdict,
        "survives": None if check.bootstrap is None else check.table["survives"].tolist(),
        "surviving_dates": None if check.bootstrap is None else check.dates,
    } | {name: check.bootstrap and getattr(check.bootstrap, name) for name in search}
