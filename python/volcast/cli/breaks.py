"""volcast breaks"""

from typing import Annotated, cast

import typer

from volcast.breaks.icss import MIN_SEGMENT, Statistic, variance_breaks
from volcast.cli.options import Json, Plot, Seed, with_option_groups
from volcast.cli.output import note_unused_seed, print_json, records, write_plot
from volcast.cli.source import Source


@with_option_groups
def breaks(
    source: Source,
    statistic: Annotated[str, typer.Option(help="robust or iid.")] = "robust",
    significance: Annotated[float, typer.Option(help="The size of each test.")] = 0.05,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use simulated finite-sample critical values.")
    ] = False,
    min_segment: Annotated[int, typer.Option(help="Fewest days between breaks.")] = MIN_SEGMENT,
    at: Annotated[str | None, typer.Option(help="Break after these dates; do not search.")] = None,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
) -> None:
    """Find breaks in the variance, and fit GARCH(1,1) to each segment."""
    note_unused_seed(None if simulate else seed)
    result = variance_breaks(
        source.series(),
        statistic=cast(Statistic, statistic),
        significance=significance,
        critical="simulated" if simulate else "asymptotic",
        min_segment=min_segment,
        at=None if at is None else [int(p) if p.isdecimal() else p for p in at.split(",")],
        seed=seed if simulate else None,
    )
    write_plot(result.plot, plot)
    if not json:
        print(result.summary())
        return
    facts = ("kind", "statistic", "lag", "critical_value", "seed", "positions", "dates")
    document = {name: getattr(result, name) for name in facts}
    print_json(document | {"segments": records(result.fit_segments())})
