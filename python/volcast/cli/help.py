"""Help in plain text: options under headings, and examples last."""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from volcast.data.reading.options import Options

_DATA, _OWN, _OUTPUT, _UNCLEAR, _RUNNING = "Data", "Options", "Output", "An unclear file", "Running"
_HEADINGS = {
    **dict.fromkeys(("detail", "json", "plot", "csv", "save", "output"), _OUTPUT),
    **dict.fromkeys(("seed", "threads", "help"), _RUNNING),
}
_READING = {option.name for option in fields(Options)}
_PLACES = {_DATA: 0, _OWN: 1, _OUTPUT: 2, _UNCLEAR: 4, _RUNNING: 5}


def _write_examples(formatter: Any, examples: str | None) -> None:
    formatter.write(f"\nExamples:\n{textwrap.indent(examples or '', '  ')}\n")


def _described(option: Any) -> tuple[str, str]:
    names = ", ".join(option.opts) + "".join(f" / {name}" for name in option.secondary_opts)
    if option.param_type_name == "argument":
        return option.metavar, option.help
    if option.is_flag:
        return names, option.help + " On by default." * (option.default is True)
    default = "" if option.default is None else f" Default: {option.default}."
    return f"{names} {option.metavar}", option.help + default


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["FILE", "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        grouped = getattr(self.callback, "headings", {})
        sections: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            name = option.name or ""
            heading = _UNCLEAR if name in _READING else grouped.get(name, _HEADINGS.get(name, _OWN))
            sections.setdefault(heading, []).append(_described(option))
        for heading in sorted(sections, key=lambda heading: _PLACES.get(heading, 3)):
            with formatter.section(heading):
                formatter.write_dl(sections[heading], col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(formatter, self.epilog)


class Program(TyperGroup):
    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_examples(formatter, self.epilog)


def texts(function: Callable[..., None]) -> dict[str, Any]:
    """A docstring as Typer's help, and its "Examples:" as the epilog."""
    about, _, examples = (inspect.getdoc(function) or "").partition("\n\nExamples:\n")
    return {"help": about, "epilog": textwrap.dedent(examples)}


def register(app: typer.Typer, command: Callable[..., None]) -> None:
    words = texts(command)
    app.command(cls=Command, short_help=words["help"].partition("\n")[0], **words)(command)
