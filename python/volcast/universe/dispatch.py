"""Runs a task for each series, with only a few under way at once, so that memory is bounded."""

import importlib
import itertools
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from contextlib import closing
from functools import partial
from typing import Any

import pandas as pd

from volcast.common.errors import InputError
from volcast.universe.task import Losses, Scores, Task

Results = Generator[tuple[int, Scores, Losses | None], None, None]
Columns = Iterable[tuple[int, pd.Series | pd.DataFrame]]


def on_threads(task: Task, columns: Columns, count: int, threads: int) -> Results:
    """A thread for each series. Threads beyond the `count` of series are shared out among them."""
    stopped, workers = threading.Event(), max(min(threads, count), 1)

    def watch(_done: int) -> None:
        if stopped.is_set():
            raise futures.CancelledError

    with futures.ThreadPoolExecutor(workers) as pool:
        submit = partial(pool.submit, partial(task, threads=threads // workers, watch=watch))
        try:
            with closing(_as_completed(submit, columns, lambda: workers)) as done:
                for position, _, future in done:
                    yield _numbered(position, future)
        finally:
            stopped.set()


def _numbered(position: int, future: futures.Future[Any]) -> tuple[int, Scores, Losses | None]:
    scores, losses = future.result()
    return position, scores, losses


def _version_reader() -> Callable[[], str]:
    """A local function travels as code, so that a worker with any volcast, or none, can run it."""

    def version() -> str:
        try:
            return f"volcast {importlib.import_module('volcast').__version__}"
        except ImportError:
            return "no volcast"

    return version


def check_workers(client: Any) -> None:
    ours = _version_reader()()
    for address, theirs in client.run(_version_reader(), on_error="ignore").items():
        if theirs != ours:
            raise InputError(f"the worker at {address} has {theirs}, but this is {ours}")


def on_cluster(task: Task, columns: Columns, client: Any) -> Results:
    """Each task uses one thread, so a worker runs as many as it was given threads.

    Dask gives up on a task whose worker has died a few times, whichever task was the cause. So
    those are tried again at the end, one at a time.
    """
    from distributed import KilledWorker

    executor, version = client.get_executor(pure=False), _version_reader()
    ours = version()

    def run(column: pd.Series | pd.DataFrame) -> tuple[Scores, Losses | None]:
        if version() != ours:
            raise InputError(f"a worker that joined has {version()}, but this is {ours}")
        return task(column, 1, None)

    suspects: list[tuple[int, pd.Series | pd.DataFrame]] = []
    submit = partial(executor.submit, run)
    with closing(_as_completed(submit, columns, lambda: sum(client.nthreads().values()))) as done:
        for position, column, future in done:
            try:
                yield _numbered(position, future)
            except KilledWorker:
                suspects.append((position, column))
    for position, column in suspects:
        try:
            yield _numbered(position, submit(column))
        except KilledWorker:
            reason = "its worker died each time, as one does that runs out of memory"
            yield position, task.failure(reason, is_final=False), None


def _as_completed(
    submit: Callable[[Any], futures.Future[Any]], columns: Columns, slots: Callable[[], int]
) -> Generator[tuple[int, Any, futures.Future[Any]], None, None]:
    waiting, running = iter(columns), dict[futures.Future[Any], tuple[int, Any]]()
    try:
        while True:
            for position, column in itertools.islice(
                waiting, max(2 * slots() + 1 - len(running), 0)
            ):
                running[submit(column)] = position, column
            if not running:
                return
            for future in futures.wait(running, 0.5, futures.FIRST_COMPLETED).done:
                yield *running.pop(future), future
    finally:
        for future in running:
            future.cancel()
