"""Threads, progress bars and the build in use."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from volcast import _core
from volcast.common.arguments import check_flag, check_integer
from volcast.common.cores import usable_cores
from volcast.common.errors import InputError

Report = Callable[[int], None]


def thread_count(threads: int | None) -> int:
    """The threads asked for, or every usable core, capped by VOLCAST_THREADS."""
    count = usable_cores() if threads is None else check_integer("threads", threads, 1, 4096)
    cap = os.environ.get("VOLCAST_THREADS", "").strip()
    if cap and not (cap.isdecimal() and int(cap) > 0):
        raise InputError(f"VOLCAST_THREADS must be a positive whole number, not {cap!r}")
    return min(count, int(cap)) if cap else count


@contextmanager
def progress_bar(shown: bool, description: str, total: int) -> Iterator[Report | None]:
    """Yield a function that takes the units done so far and draws them on standard error."""
    if not check_flag("progress", shown):
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda done: bar.update(task, completed=done)
        bar.update(task, completed=total)


def shifted(report: Report | None, offset: int) -> Report | None:
    """The reporter for a stage that begins after `offset` units."""
    return None if report is None else lambda done: report(offset + done)


def build_info() -> dict[str, object]:
    """The instruction set in use, those available, the lane count, and what built the core.

    Returns:
        A dict with the keys "isa" and "available_isas", among others.
    """
    return {
        "isa": _core.isa,
        "available_isas": list(_core.available_isas),
        **_core.compiled_with(),
        "threads": thread_count(None),
    }
