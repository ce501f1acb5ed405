"""Lets `help` describe the options that a class takes from its bases."""

import inspect
import re

_SECTION = re.compile(r"^Args:\n((?:    .*\n?)+)", re.MULTILINE)
_ENTRY = re.compile(r"^    (\w+):.*\n(?:        .*\n)*", re.MULTILINE)


def _arguments(kind: type) -> dict[str, str]:
    section = _SECTION.search(inspect.cleandoc(kind.__doc__ or "") + "\n")
    return {entry[1]: entry[0] for entry in _ENTRY.finditer(section[1])} if section else {}


def inherit_arguments(kind: type) -> None:
    own = _arguments(kind)
    added = "".join(text for name, text in _arguments(kind.__mro__[1]).items() if name not in own)
    if not added:
        return
    text = inspect.cleandoc(kind.__doc__ or kind.__name__) + "\n"
    if section := _SECTION.search(text):
        kind.__doc__ = text[: section.end()] + added + text[section.end() :]
    else:
        lead, heading, rest = text.partition("\nRaises:")
        kind.__doc__ = f"{lead}\nArgs:\n{added}{heading}{rest}"
