"""The backtest of every column of a table."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from volcast.backtest.field import Forecaster
from volcast.backtest.study import LOSS_KINDS, LossKind, Plan
from volcast.common.arguments import check_choices, check_flag
from volcast.common.errors import ConvergenceWarning, DataWarning, InputError, warn
from volcast.common.execution import progress_bar, thread_count
from volcast.common.files import PathLike
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, as_frame, warn_of_price_columns
from volcast.data.measure import measures_by_column
from volcast.universe.dispatch import check_workers, on_cluster, on_threads
from volcast.universe.folder import Folder, locked, planning_frequency, read_manifest
from volcast.universe.result import UniverseBacktest
from volcast.universe.task import Losses, Task


def backtest_many(
    frame: FrameLike,
    forecasters: Mapping[str, Forecaster] | None = None,
    *,
    realized: FrameLike = None,
    client: Any = None,
    output: PathLike | None = None,
    test_size: int | None = None,
    horizons: Iterable[int] | int | None = None,
    refit_every: int = 1,
    kinds: Iterable[LossKind] | LossKind = LOSS_KINDS,
    skip_gaps: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> UniverseBacktest:
    """Run `backtest` on each column of returns, between its own first and last value.

    A series that cannot be tested gets a status, and the rest go on.

    Args:
        frame: a table with a column of returns for each series.
        forecasters: a model, a (model, window) pair or a `Combination` for each name, as in
            `backtest`.
        realized: a table with a measure for each column, under the same name, as in `backtest`.
        client: a Dask client, on whose cluster to run instead of on threads.
        output: a folder that receives each series' results as Parquet. A rerun with the same data
            and options does only what is missing, and takes the folder's seed if none is given.
        test_size: as in `backtest`, by the frequency and length of the whole table.
        horizons: as in `backtest`.
        refit_every: re-estimate at every n-th origin, and in between only update the variance.
        kinds: the losses to compute.
        skip_gaps: drop the NaN inside a series, such as its own holidays, instead of failing it.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `UniverseBacktest`.

    Raises:
        InputError: if an option is invalid, or `output` holds another run or is in use.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2020":"2024"][["USD", "JPY"]])
        >>> field = {"GARCH": vc.GARCH(), "RiskMetrics": vc.RiskMetrics()}
        >>> result = vc.backtest_many(r, field, test_size=100, horizons=1, seed=1)
        >>> result.mean_loss("qlike").shape, result.failures
        ((4, 1), {})
    """
    values, index, names = as_frame(frame)
    names = names.to_flat_index().rename("series")
    if names.has_duplicates:
        raise InputError(f"series {names[names.duplicated()][0]!r} appears twice")
    _check_client(client, threads)
    chosen = check_choices("kinds", kinds, LOSS_KINDS)
    threads, skip_gaps = thread_count(threads), check_flag("skip_gaps", skip_gaps)
    measures = None if realized is None else measures_by_column(realized, index, names)
    warn_of_price_columns(values, names)
    with locked(output):
        if seed is None and output is not None and (manifest := read_manifest(output)):
            seed = manifest["run"]["seed"]
        frequency = planning_frequency(index, output)
        options = forecasters, test_size, horizons, refit_every, None, seed
        plan = Plan.of(*options, frequency, len(index), measures is not None)
        if any(model.regressor_names for model, _ in plan.models.values()):
            raise InputError("a universe's forecasters cannot have regressors")
        task = Task(plan, tuple(kind for kind in LOSS_KINDS if kind in chosen), skip_gaps)
        data = values, index, names, measures
        folder = None if output is None else Folder.open(output, task, *data)
        result = _run(task, *data, folder, client, threads, progress)
    _warn_of_problems(result)
    return result


def _run(
    task: Task,
    values: Floats,
    index: pd.Index,
    names: pd.Index,
    measures: Floats | None,
    folder: Folder | None,
    client: Any,
    threads: int,
    progress: bool,
) -> UniverseBacktest:
    scores = [folder.scores(i) if folder else None for i in range(len(names))]
    losses: list[Losses | None] = [None] * len(names)
    missing = [i for i, found in enumerate(scores) if found is None]
    resumed, labels = len(names) - len(missing), names.tolist()

    def data_of(i: int) -> pd.Series | pd.DataFrame:
        if measures is None:
            return pd.Series(values[:, i], index, name=labels[i], copy=True)
        both = np.column_stack([values[:, i], measures[:, i]])
        return pd.DataFrame(both, index, pd.Index([labels[i], "realized"], tupleize_cols=False))

    columns = ((i, data_of(i)) for i in missing)
    results = (
        on_threads(task, columns, len(missing), threads)
        if client is None
        else on_cluster(task, columns, client)
    )
    with progress_bar(progress, "Backtesting", len(names)) as report, closing(results):
        for done, (i, own_scores, own_losses) in enumerate(results, resumed + 1):
            scores[i] = own_scores
            if not folder:
                losses[i] = own_losses
            elif own_scores.is_final:
                folder.put(i, own_scores, own_losses)
            if report:
                report(done)
    return UniverseBacktest(
        names, resumed, task, index, tuple(filter(None, scores)), folder or tuple(losses)
    )


def _check_client(client: Any, threads: int | None) -> None:
    if client is None:
        return
    if not hasattr(client, "get_executor"):
        raise InputError(f"client must be a dask.distributed Client, not {client!r}")
    if threads is not None:
        raise InputError("threads has no effect with a client: its workers have their own")
    check_workers(client)


def _warn_of_problems(result: UniverseBacktest) -> None:
    if failures := result.failures:
        name, reason = next(iter(failures.items()))
        count = f"{len(failures):,} of {len(result.series):,}"
        warn(f"{count} series failed, the first being {name!r}: {reason}", DataWarning)
    if unconverged := result.not_converged.sum():
        warn(
            f"{unconverged:,} windows have no converged fit; see not_converged", ConvergenceWarning
        )
