"""Options shared between commands."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from volcast.common.errors import InputError
from volcast.common.files import refuse_overwriting
from volcast.data.datasets import EURO_RATES

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a chart to this .png, .svg or .pdf file.")
]
Seed = Annotated[int | None, typer.Option(metavar="NUMBER", help="Seed for any random draws.")]
FieldName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="full (the default), or paper for the standard field alone."),
]
Threads = Annotated[
    int | None, typer.Option(metavar="COUNT", help="Threads to use; by default every core.")
]


_INPUTS = ("file", "positions", "regressors", "realized")
_OUTPUTS = ("output", "plot", "save", "csv")


def _protect_inputs(options: dict[str, Any]) -> None:
    inputs = [options[name] for name in _INPUTS if options.get(name)]
    refuse_overwriting(
        [EURO_RATES, *(0 if str(path) == "-" else path for path in inputs)],
        [options[name] for name in _OUTPUTS if options.get(name)],
    )


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass argument as an option of its own."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**options: Any) -> None:
        _protect_inputs(options)
        for name, group in groups.items():
            fields = {field.name: options.pop(field.name) for field in dataclasses.fields(group)}
            options[name] = group(**fields)
        command(**options)
        sys.stdout.flush()  # here a closed pipe ends the program quietly, and at exit it would not

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.headings = {  # type: ignore[attr-defined]
        field.name: group.heading
        for group in groups.values()
        for field in dataclasses.fields(group)
    }
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def numbers(option: str, text: str, kind: Callable[[str], Any] = int) -> tuple[Any, ...]:
    try:
        return tuple(kind(part) for part in text.split(","))
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{option} takes {what} between commas, not {text!r}") from None
