"""volcast risk"""

from typing import Annotated

import typer

from volcast.backtest.risk_overview import RiskOverview
from volcast.cli.options import Json, Plot, Seed, Threads, with_option_groups
from volcast.cli.output import note, print_json, records, write_plot
from volcast.cli.positions import Holdings
from volcast.cli.sizes import fitting_test_size
from volcast.cli.source import Source
from volcast.common.arguments import choose_seed
from volcast.common.errors import InputError
from volcast.data.frequency import frequency_of
from volcast.risk.portfolio import as_portfolio

_FEWEST_BEFORE = 100  # the calibrated method needs that many residuals at 99%


@with_option_groups
def risk(
    source: Source,
    holdings: Holdings,
    value: Annotated[
        float | None,
        typer.Option(
            metavar="AMOUNT", help="The money held in a file's one series, in place of 100."
        ),
    ] = None,
    level: Annotated[float, typer.Option(metavar="LEVEL", help="The confidence level.")] = 0.99,
    horizon: Annotated[
        int, typer.Option(metavar="DAYS", help="Periods (rows of the data) that the risk covers.")
    ] = 1,
    window: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Periods for the first two methods; by default all."),
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Test each method's record.")
    ] = False,
    test_size: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Periods in the backtest; for daily data 500."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Give Value at Risk and Expected Shortfall, in money.

    Five methods are shown side by side. With no positions, the figures are for a holding of 100.

    Examples:
        volcast risk prices.csv --value 250000 --backtest
        volcast risk stocks.csv --positions A=60000,B=-20000 --level 0.975
    """
    if plot and not backtest:
        raise InputError("--plot draws the backtest, so it needs --backtest")
    if holdings.given and value is not None:
        raise InputError("give --value or the positions, not both")
    if holdings.given:
        portfolio = holdings.portfolio(source)
    else:
        prices = source.named(source.prices())
        if not source.example and prices.shape[1] > 1:
            raise InputError(
                "give the positions, with --positions FILE or --position NAME=AMOUNT, "
                "or choose one series with --column"
            )
        if value is None:
            note("no positions were given, so each column is held at a value of 100; see --value")
        portfolio = as_portfolio(
            prices, dict.fromkeys(prices.columns, 100.0 if value is None else value)
        )
        holdings.note_unused()
    seed = choose_seed(seed)
    if test_size is None:
        dates = portfolio.returns.index
        test_size = (
            fitting_test_size(frequency_of(dates), len(dates), _FEWEST_BEFORE) if backtest else None
        )
    overview = RiskOverview.of(
        portfolio,
        level=level,
        horizon=horizon,
        window=window,
        test_size=test_size if backtest else None,
        seed=seed,
        threads=threads,
    )
    if backtest and not overview.backtests:
        raise InputError(overview.problems[-1])
    if overview.backtests:
        write_plot(overview.plot, plot)
    if not json:
        print(overview.summary(holdings.base if holdings.given else None))
        return
    tested = {
        name: {
            "violations": b.violations,
            "rate": b.rate,
            "traffic_light": b.traffic_light,
            "tests": b.table,
        }
        for name, b in overview.backtests.items()
    }
    print_json(
        {
            "level": level,
            "horizon": horizon,
            "frequency": overview.frequency.adjective,
            "seed": seed,
            "values": overview.history.values,
            "methods": overview.table,
            "worst_days": records(overview.history.worst(5)),
            "backtests": tested,
            "passed": overview.passed,
            "problems": overview.problems,
        }
    )
