"""Fails unless everything public describes its arguments, its result and what it raises."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from typing import Any

from public_api import entries, members, results

# These take arguments and check none.
_NEVER_RAISE = {"begins", "combine", "difference", "polynomials", "param_names", "fit_segments"}
_NEVER_RAISE |= {"VarianceBreaks.summary"}


def _text(item: Any) -> str:
    text = item.__doc__ or ""
    return "" if text.startswith(f"{item.__name__}(") else inspect.cleandoc(text)  # a dataclass's


def _described(item: Any, heading: str) -> set[str]:
    section = re.search(rf"^{heading}:\n((?:    .*\n?)+)", _text(item), re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", section[1] if section else "", re.MULTILINE))


def _call_faults(item: Any) -> Iterator[str]:
    signature = inspect.signature(item)
    names = {name for name in signature.parameters if name != "self" and name[0] != "_"}
    described = _described(item, "Args")
    yield from (f"argument {name} is not described" for name in sorted(names - described))
    yield from (f"there is no argument {name}" for name in sorted(described - names))
    gives_nothing = signature.return_annotation is None or "NoReturn" in str(signature)
    if not (gives_nothing or "\nReturns:\n" in _text(item)):
        yield "it does not say what it returns"
    if names and not (
        _described(item, "Raises") or {item.__name__, item.__qualname__} & _NEVER_RAISE
    ):
        yield "it does not say what it raises"


def _faults(item: Any, *, is_called: bool) -> Iterator[str]:
    if not _text(item):
        yield "it has no docstring"
    elif is_called:
        yield from _call_faults(item)
    elif dataclasses.is_dataclass(item):
        known = set().union(*(_described(kind, "Attributes") for kind in item.__mro__))  # type: ignore[union-attr]
        names = [field.name for field in dataclasses.fields(item) if field.name[0] != "_"]
        yield from (f"attribute {name} is not described" for name in names if name not in known)


def faults() -> list[str]:
    checked: dict[Any, bool] = {}
    for item in entries():
        is_class = inspect.isclass(item)
        checked[item] = not is_class or (dataclasses.is_dataclass(item) and item not in results())
        for name, member in members(item) if is_class else ():
            checked[member] = inspect.isfunction(inspect.getattr_static(item, name))
    return [
        f"{item.__module__}.{item.__qualname__}: {fault}"
        for item, is_called in checked.items()
        for fault in _faults(item, is_called=is_called)
    ]


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
