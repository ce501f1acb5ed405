"""Tests that compare forecasters by their losses."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    MOST_REPLICATIONS,
    check_cells,
    check_choice,
    check_flag,
    check_fraction,
    check_integer,
    check_number,
    choose_seed,
)
from volcast.common.errors import InputError
from volcast.common.execution import thread_count
from volcast.common.result import Floats, Result
from volcast.data.inputs import FrameLike, SeriesLike, as_columns, place
from volcast.diagnostics.outcome import TestResult

FEWEST_ROWS = 10
_TIE = 1e-13  # as a share of the mean absolute loss


@dataclass(frozen=True)
class RealityCheck:
    """A small p-value says that some model beats the benchmark."""

    statistic: float
    pvalue: float
    block_size: float
    seed: int


@dataclass(frozen=True)
class SuperiorPredictiveAbility(RealityCheck):
    """`pvalue` is Hansen's consistent one, which lies between the other two."""

    pvalue_lower: float
    pvalue_upper: float


@dataclass(frozen=True, eq=False)
class ModelConfidenceSet(Result):
    """A model is in the set when its p-value is above the significance."""

    pvalues: pd.Series
    significance: float
    block_size: float
    seed: int

    @property
    def included(self) -> list[Any]:
        return self.pvalues.index[self.pvalues > self.significance].tolist()

    @property
    def excluded(self) -> list[Any]:
        return self.pvalues.index[self.pvalues <= self.significance].tolist()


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
    return benchmark - models, float(np.abs(benchmark).mean()) or 1.0


def _block_size(block_size: float | None, differences: Floats, replications: int) -> float:
    """The caller's mean block length, or the mean of the columns' automatic ones."""
    count = check_integer("replications", replications, 20, MOST_REPLICATIONS)
    check_cells("the bootstrap", count * differences.shape[1])
    if block_size is None:
        sizes = [_core.optimal_block_size(column) for column in differences.T]
        return float(np.mean([size for size in sizes if not math.isnan(size)] or 1.0))
    if not 1 <= check_number("block_size", block_size) <= len(differences):
        raise InputError(
            f"block_size must be from 1 to the {len(differences):,} rows, not {block_size}"
        )
    return float(block_size)


def spa(
    benchmark_loss: SeriesLike,
    model_losses: FrameLike,
    *,
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    studentize: bool = True,
    threads: int | None = None,
) -> SuperiorPredictiveAbility:
    """Hansen's (2005) test of the null that no model has a lower expected loss than the benchmark.

    Args:
        block_size: the stationary bootstrap's mean block length; by default Politis and White's.
    """
    advantages, unit = _advantages(benchmark_loss, model_losses)
    advantages /= unit
    size, seed = _block_size(block_size, advantages, replications), choose_seed(seed)
    statistic, lower, consistent, upper = _core.superiority(
        advantages,
        advantages.mean(axis=0),
        replications,
        size,
        seed,
        check_flag("studentize", studentize),
        _TIE,
        thread_count(threads),
    )
    statistic *= 1.0 if studentize else unit * math.sqrt(len(advantages))
    return SuperiorPredictiveAbility(statistic, consistent, size, seed, lower, upper)


def reality_check(
    benchmark_loss: SeriesLike,
    model_losses: FrameLike,
    *,
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> RealityCheck:
    """White's (2000) test of the same null as `spa`: max sqrt(n) mean(benchmark - model)."""
    test = spa(
        benchmark_loss,
        model_losses,
        replications=replications,
        block_size=block_size,
        seed=seed,
        studentize=False,
        threads=threads,
    )
    return RealityCheck(test.statistic, test.pvalue_upper, test.block_size, test.seed)


def model_confidence_set(
    losses: FrameLike,
    *,
    significance: float = 0.05,
    statistic: Literal["range", "max"] = "range",
    replications: int = 10_000,
    block_size: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> ModelConfidenceSet:
    """The models that cannot be told apart from the best (Hansen, Lunde and Nason 2011)."""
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
    size, seed = _block_size(block_size, centred, replications), choose_seed(seed)
    order, pvalues = _core.confidence_set(
        relative,
        relative.mean(axis=0),
        replications,
        size,
        seed,
        by_range,
        _TIE,
        thread_count(threads),
    )
    by_model = pd.Series(pvalues[np.argsort(order)][which], index=names, name="pvalue")
    return ModelConfidenceSet(by_model, significance, size, seed)


def diebold_mariano(
    first_loss: SeriesLike,
    second_loss: SeriesLike,
    *,
    horizon: int = 1,
    kernel: Literal["rectangular", "bartlett"] = "rectangular",
) -> TestResult:
    """The two-sided test of equal expected loss, as corrected by Harvey, Leybourne and Newbold
    (1997). A positive statistic favours the second forecaster.

    Args:
        horizon: the differences may be correlated up to lag horizon - 1.
    """
    from scipy.special import stdtr

    advantages, unit = _advantages(first_loss, second_loss)
    if advantages.shape[1] != 1:
        raise InputError(f"second_loss must be one series, not {advantages.shape[1]}")
    d, n = advantages[:, 0] / unit, len(advantages)
    check_integer("horizon", horizon, 1, n - 1)
    gamma = _core.autocovariances(d - d.mean(), horizon - 1)
    if check_choice("kernel", kernel, ("rectangular", "bartlett")) == "bartlett":
        gamma *= 1 - np.arange(horizon) / horizon
    variance = (2 * gamma.sum() - gamma[0]) / n
    if gamma[0] <= _TIE**2:
        statistic = 0.0 if abs(d.mean()) <= _TIE else math.copysign(math.inf, d.mean())
    elif variance <= 0:
        raise InputError('the long-run variance estimate is negative; use kernel="bartlett"')
    else:
        correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
        statistic = float(d.mean() * math.sqrt(correction / variance))
    return TestResult("Diebold-Mariano", statistic, float(2 * stdtr(n - 1, -abs(statistic))), n - 1)
