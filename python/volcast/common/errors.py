"""The exception and the warnings that volcast raises."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parents[1])
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """Data or an argument that cannot be used. The message names the cause and the place."""


class DataWarning(UserWarning):
    """The data can be used, but is probably not what was meant."""


class ConvergenceWarning(UserWarning):
    """An estimate was not found, or is not known to be a maximum."""


class DegenerateWarning(DataWarning, ConvergenceWarning):
    """The data breaks a model's assumptions, so that a fit cannot be relied on."""


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Lists volcast's warnings on this thread instead of raising them. Python's own means of doing
    so changes the filters of every thread."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside volcast, however deep the call."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
