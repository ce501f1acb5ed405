"""Runs a task for each series, with only a few under way at once, so that memory is bounded."""

import itertools
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from typing import Any

import pandas as pd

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
        try:
            yield from _as_completed(
                lambda column: pool.submit(task, column, threads // workers, watch),
                columns,
                lambda: workers,
            )
        finally:
            stopped.set()


def on_cluster(task: Task, columns: Columns, client: Any) -> Results:
    """Each task uses one thread, so a worker runs as many as it was given threads."""
    executor = client.get_executor(pure=False)
    yield from _as_completed(
        lambda column: executor.submit(task, column, 1, None),
        columns,
        lambda: sum(client.nthreads().values()),
    )


def _as_completed(
    submit: Callable[[Any], futures.Future[Any]], columns: Columns, slots: Callable[[], int]
) -> Results:
    waiting, running = iter(columns), dict[futures.Future[Any], int]()
    try:
        while True:
            for position, column in itertools.islice(
                waiting, max(2 * slots() + 1 - len(running), 0)
            ):
                running[submit(column)] = position
            if not running:
                return
            for future in futures.wait(running, 0.5, futures.FIRST_COMPLETED).done:
                scores, losses = future.result()
                yield running.pop(future), scores, losses
    finally:
        for future in running:
            future.cancel()
