"""Tests that compare forecasters by their losses."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.backtest.overlap import cosine_count, shortage, stretches
from volcast.common.arguments import (
    MOST_REPLICATIONS,
    check_cells,
    check_choice,
    check_flag,
    check_fraction,
    check_horizon,
    check_integer,
    check_number,
    choose_seed,
)
from volcast.common.errors import InputError
from volcast.common.execution import thread_count
from volcast.common.result import Floats, Result
from volcast.data.frequency import frequency_of
from volcast.data.inputs import FrameLike, SeriesLike, as_columns, place
from volcast.diagnostics.outcome import TestResult

FEWEST_ROWS = 10
# The t statistic below which a rival is set aside. With few stretches Hansen's threshold keeps most
# hopeless ones. This one drops at most a sixth of equal rivals, which can raise 5% to 6%.
_HOPELESS = -1.25
_TIE = 1e-13  # as a share of the mean absolute loss


@dataclass(frozen=True)
class RealityCheck:
    """A test of a benchmark against its rivals.

    Attributes:
        statistic: the test statistic.
        pvalue: a small one says that some model beats the benchmark.
        block_size: the bootstrap's mean block length; NaN beyond a horizon of one.
        seed: the seed that repeats the random draws.
        note: says if the losses are too few, and is otherwise empty.
    """

    statistic: float
    pvalue: float
    block_size: float
    seed: int
    note: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class SuperiorPredictiveAbility(RealityCheck):
    """Hansen's test. Its `pvalue` is the consistent one, which lies between the other two.

    Attributes:
        pvalue_lower: Hansen's liberal p-value.
        pvalue_upper: Hansen's conservative p-value.
    """

    pvalue_lower: float
    pvalue_upper: float


@dataclass(frozen=True, eq=False)
class ModelConfidenceSet(Result):
    """The models that cannot be told apart from the best.

    Attributes:
        pvalues: each model's p-value. It is in the set when that is above `significance`.
        significance: the chance of a false finding that was allowed.
        block_size: the bootstrap's mean block length; NaN beyond a horizon of one.
        seed: the seed that repeats the random draws.
        note: says if the losses are too few, and is otherwise empty.
    """

    pvalues: pd.Series
    significance: float
    block_size: float
    seed: int
    note: str = ""

    @property
    def included(self) -> list[Any]:
        """The models in the set."""
        return [name for name, p in self.pvalues.items() if p > self.significance]

    @property
    def excluded(self) -> list[Any]:
        """The models that are significantly worse than the best."""
        return [name for name, p in self.pvalues.items() if p <= self.significance]


def _loss_table(losses: FrameLike, what: str) -> tuple[Floats, pd.Index | None, pd.Index]:
    """Values, row labels if the caller gave any, and column labels."""
    values, index, columns = as_columns(losses)
    if len(values) < FEWEST_ROWS:
        raise InputError(f"too few rows: {what} has {len(values)}, and {FEWEST_ROWS} are needed")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{what} has a NaN or infinite value at {place(index, row)} "
            f"of column {columns[column]!r}"
        )
    return values, None if isinstance(index, pd.RangeIndex) else index, columns


def _advantages(benchmark_loss: SeriesLike, model_losses: FrameLike) -> tuple[Floats, float]:
    """The benchmark's loss less each model's, and the mean absolute loss."""
    benchmark, dates, _ = _loss_table(benchmark_loss, "the benchmark's loss")
    models, model_dates, _ = _loss_table(model_losses, "the models' losses")
    if benchmark.shape != (len(models), 1):
        raise InputError(
            f"the benchmark must be one series of {len(models):,} losses, not {benchmark.shape}"
        )
    if dates is not None and model_dates is not None and not dates.equals(model_dates):
        raise InputError("the benchmark's losses and the models' have different dates")
    return benchmark - models, _unit(benchmark)


def _unit(loss: Floats) -> float:
    return float(np.abs(loss).mean()) or 1.0


def _block_size(
    block_size: float | None, differences: Floats, replications: int, horizon: int
) -> float:
    """The caller's mean block length, or the mean of the columns' automatic ones; NaN if the
    losses overlap."""
    count = check_integer("replications", replications, 20, MOST_REPLICATIONS)
    check_cells("the bootstrap", count * differences.shape[1])
    if check_horizon(horizon) > 1:
        if block_size is not None:
            raise InputError("block_size has no effect unless horizon=1, the papers' bootstrap")
        return math.nan
    if block_size is None:
        sizes = [_core.optimal_block_size(column) for column in differences.T]
        return float(np.mean([size for size in sizes if not math.isnan(size)] or 1.0))
    if not 1 <= check_number("block_size", block_size) <= len(differences):
        raise InputError(
            f"block_size must be from 1 to the {len(differences):,} rows, not {block_size}"
        )
    return float(block_size)


def _projections(losses: Floats, horizon: int) -> Floats:
    return _core.cosine_projections(losses, cosine_count(len(losses), horizon), horizon)


def spa(
    benchmark_loss: SeriesLike,
    model_losses: FrameLike,
    *,
    horizon: int = 1,
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    studentize: bool = True,
    threads: int | None = None,
) -> SuperiorPredictiveAbility:
    """Hansen's (2005) test of the null that no model has a lower expected loss than the
    benchmark.

    Args:
        benchmark_loss: the benchmark's loss at each origin.
        model_losses: the rivals' losses, with a row for each origin and a column for each rival.
        horizon: the rows that each loss covers. At 1 the p-value comes from the paper's stationary
            bootstrap; beyond, from rotations of the slowest cosines, which allow for the overlap.
        replications: how many bootstrap replicates to draw.
        block_size: the stationary bootstrap's mean block length; by default Politis and White's.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        studentize: divide each rival's mean gain by its standard error.
        threads: how many to use; by default every core. The result is the same for any count.

    Returns:
        A `SuperiorPredictiveAbility`.

    Raises:
        InputError: if the losses are too few, not finite or of different lengths.
    """
    advantages, unit = _advantages(benchmark_loss, model_losses)
    choice, seed = [check_flag("studentize", studentize)], choose_seed(seed)
    size, [(statistic, lower, consistent, upper)] = _superiority(
        advantages / unit, choice, seed, horizon, replications, block_size, threads
    )
    statistic *= 1.0 if studentize else unit * math.sqrt(len(advantages))
    note = _shortage(model_losses, len(advantages), horizon)
    return SuperiorPredictiveAbility(statistic, consistent, size, seed, lower, upper, note=note)


def _superiority(
    advantages: Floats,
    studentize: list[bool],
    seed: int | None,
    horizon: int = 1,
    replications: int = 10_000,
    block_size: float | None = None,
    threads: int | None = None,
) -> tuple[float, list[tuple[float, float, float, float]]]:
    """The block size, and for each choice of `studentize` a statistic and three p-values."""
    size, seed = _block_size(block_size, advantages, replications, horizon), choose_seed(seed)
    options = studentize, _TIE, thread_count(threads)
    if horizon == 1:
        means = advantages.mean(axis=0)
        return size, _core.superiority(advantages, means, replications, size, seed, *options)
    z = _projections(advantages, horizon)
    return size, _core.rotated_superiority(z, replications, seed, _HOPELESS, *options)


def benchmark_pvalues(
    losses: pd.DataFrame, benchmarks: list[str], rivals: list[str], **options: Any
) -> list[tuple[float, float]]:
    """For each benchmark, what `reality_check` and `spa` give, from one set of draws."""
    wanted = list(dict.fromkeys([*benchmarks, *rivals]))
    used = losses if len(wanted) == losses.shape[1] else losses[wanted]
    values, _, columns = _loss_table(used, "the table of losses")
    position = {name: i for i, name in enumerate(columns)}
    others = values[:, [position[name] for name in rivals]]
    pvalues = []
    for name in benchmarks:
        own = values[:, [position[name]]]
        _, (plain, studentized) = _superiority(
            (own - others) / _unit(own), [False, True], **options
        )
        pvalues.append((plain[3], studentized[2]))
    return pvalues


def _shortage(losses: FrameLike, rows: int, horizon: int) -> str:
    """The dates are looked at only if there is something to say."""
    if not shortage(rows, horizon):
        return ""
    return shortage(rows, horizon, frequency_of(as_columns(losses)[1]))


def reality_check(
    benchmark_loss: SeriesLike,
    model_losses: FrameLike,
    *,
    horizon: int = 1,
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> RealityCheck:
    """White's (2000) test of the same null as `spa`: max sqrt(n) mean(benchmark - model).

    Args:
        benchmark_loss: the benchmark's loss at each origin.
        model_losses: the rivals' losses, with a row for each origin and a column for each rival.
        horizon: the periods that each loss covers, as in `spa`.
        replications: how many bootstrap replicates to draw.
        block_size: the mean block length of the stationary bootstrap, at a horizon of one. By
            default it is chosen from the losses.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.

    Returns:
        A `RealityCheck`.

    Raises:
        InputError: if the losses are too few, not finite or of different lengths.
    """
    test = spa(
        benchmark_loss,
        model_losses,
        horizon=horizon,
        replications=replications,
        block_size=block_size,
        seed=seed,
        studentize=False,
        threads=threads,
    )
    return RealityCheck(
        test.statistic, test.pvalue_upper, test.block_size, test.seed, note=test.note
    )


def model_confidence_set(
    losses: FrameLike,
    *,
    horizon: int = 1,
    significance: float = 0.05,
    statistic: Literal["range", "max"] = "range",
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> ModelConfidenceSet:
    """The models that cannot be told apart from the best (Hansen, Lunde and Nason 2011).

    Args:
        losses: a row for each origin and a column for each model.
        horizon: the rows that each loss covers, as for `spa`.
        significance: the chance of a false finding that the test allows.
        statistic: "range" or "max": the paper's T_R or T_max.
        replications: how many bootstrap replicates to draw.
        block_size: the mean block length of the stationary bootstrap, at a horizon of one. By
            default it is chosen from the losses.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.

    Returns:
        A `ModelConfidenceSet`.

    Raises:
        InputError: if the losses are too few, not finite or of different lengths.
    """
    by_range = check_choice("statistic", statistic, ("range", "max")) == "range"
    check_fraction("significance", significance)
    values, _, names = _loss_table(losses, "the table of losses")
    if len(names) < 2:
        raise InputError("a confidence set needs the losses of at least two models")
    # Identical columns enter once, and so share a p-value.
    first_with: dict[bytes, int] = {}
    twins = [first_with.setdefault(column.tobytes(), i) for i, column in enumerate(values.T)]
    kept, which = np.unique(twins, return_inverse=True)
    distinct = values[:, kept] / (np.median(np.abs(values).mean(axis=0)) or 1.0)
    relative = distinct - np.median(distinct, axis=1, keepdims=True)
    centred = distinct - distinct.mean(axis=1, keepdims=True)
    size, seed = _block_size(block_size, centred, replications, horizon), choose_seed(seed)
    means, options = relative.mean(axis=0), (seed, by_range, _TIE, thread_count(threads))
    if horizon == 1:
        order, pvalues = _core.confidence_set(relative, means, replications, size, *options)
    else:
        z = _projections(relative, horizon)
        order, pvalues = _core.rotated_confidence_set(z, means, replications, *options)
    by_model = pd.Series(pvalues[np.argsort(order)][which], index=names, name="pvalue")
    return ModelConfidenceSet(
        by_model, significance, size, seed, _shortage(losses, len(values), horizon)
    )


def diebold_mariano(
    first_loss: SeriesLike,
    second_loss: SeriesLike,
    *,
    horizon: int = 1,
    kernel: Literal["rectangular", "bartlett", "cosine"] | None = None,
) -> TestResult:
    """The two-sided test of equal expected loss. A positive statistic favours the second.

    Args:
        first_loss: the first forecaster's loss at each origin.
        second_loss: the second forecaster's loss at the same origins.
        horizon: the differences may be correlated up to lag horizon - 1.
        kernel: "rectangular" and "bartlett" sum autocovariances, with the correction of Harvey,
            Leybourne and Newbold (1997). "cosine" is a t test on the slowest cosines. By default it
            takes over from "rectangular" below 50 independent stretches.

    Returns:
        A `TestResult`.

    Raises:
        InputError: if the losses are too few, not finite or of different lengths.
    """
    from scipy.special import stdtr

    advantages, unit = _advantages(first_loss, second_loss)
    if advantages.shape[1] != 1:
        raise InputError(f"second_loss must be one series, not {advantages.shape[1]}")
    d, n = advantages[:, 0] / unit, len(advantages)
    check_integer("horizon", horizon, 1, n - 1)
    if kernel is None:
        kernel = "cosine" if horizon > 1 and stretches(n, horizon) < 50 else "rectangular"
    if check_choice("kernel", kernel, ("rectangular", "bartlett", "cosine")) == "cosine":
        z = _projections(d[:, None], horizon)[0, 1:]
        variance, degrees = np.mean(z**2), len(z)
    else:
        gamma = _core.autocovariances(d - d.mean(), horizon - 1)
        if kernel == "bartlett":
            gamma *= 1 - np.arange(horizon) / horizon
        correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
        variance, degrees = (2 * gamma.sum() - gamma[0]) / n / correction, n - 1
    if d.var() <= _TIE**2:
        statistic = 0.0 if abs(d.mean()) <= _TIE else math.copysign(math.inf, d.mean())
    elif variance <= 0:
        raise InputError('the long-run variance estimate is negative; use kernel="bartlett"')
    else:
        statistic = float(d.mean() / math.sqrt(variance))
    pvalue = float(2 * stdtr(degrees, -abs(statistic)))
    return TestResult("Diebold-Mariano", statistic, pvalue, degrees)
