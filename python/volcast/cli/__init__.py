"""The command line. Results go to standard output, progress and notes to standard error."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from volcast import __version__
from volcast.cli.backtest import backtest
from volcast.cli.breaks import breaks
from volcast.cli.correlation import correlation
from volcast.cli.fit import fit
from volcast.cli.forecast import forecast
from volcast.cli.help import Program, register, texts
from volcast.cli.inspect import inspect
from volcast.cli.outliers import outliers
from volcast.cli.output import note
from volcast.cli.report import report
from volcast.cli.risk import risk
from volcast.common.errors import InputError
from volcast.common.execution import build_info

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (backtest, risk, report, inspect, fit, forecast, breaks, outliers, correlation):
    register(app, command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"volcast {__version__} ({build_info()['isa']})", flush=True)
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Volatility and risk econometrics on a file of prices.

    Examples:
        volcast backtest --example
        volcast backtest prices.csv
        volcast risk prices.csv --backtest
        volcast report prices.csv
        volcast backtest --help
    """


app.callback(cls=Program, **texts(_program))(_program)


def main(arguments: list[str] | None = None) -> None:
    atexit.register(gc.freeze)  # spares a last collection of everything that was imported
    os.environ["MPLBACKEND"] = "agg"  # charts go to files
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name from a file may be in any script
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            app(arguments, prog_name="volcast")
        except InputError as error:
            note(f"error: {error}")
            sys.exit(2)
