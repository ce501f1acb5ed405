"""The backtest of one series of a universe, reduced to arrays that are cheap to send and store."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcast.backtest.study import LossKind, Plan
from volcast.backtest.walk import check_test_size
from volcast.common.errors import InputError
from volcast.common.execution import Report
from volcast.common.result import Floats, Integers
from volcast.data.inputs import as_series
from volcast.data.measure import measure_rows


@dataclass(frozen=True)
class Scores:
    """`means` is kinds x horizons x forecasters. A series that failed has NaN and a `reason`."""

    means: Floats
    not_converged: Integers
    reason: str = ""
    is_final: bool = True  # or else the machine was at fault, and a later run tries again


@dataclass(frozen=True)
class Losses:
    """`values` is kinds x horizons x origins x forecasters, NaN where the outcome is not known.
    `rows` holds the position of each origin in the frame."""

    values: Floats
    rows: Integers


@dataclass(frozen=True)
class Task:
    plan: Plan
    kinds: tuple[LossKind, ...]
    skip_gaps: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.kinds), len(self.plan.horizons), len(self.plan.field)

    def __call__(
        self, column: pd.Series | pd.DataFrame, threads: int, watch: Report | None
    ) -> tuple[Scores, Losses | None]:
        """A table holds the returns and then their measure."""
        try:
            return self._backtest(column, threads, watch)
        except InputError as error:
            return self.failure(str(error)), None
        except MemoryError:
            return self.failure("it ran out of memory", is_final=False), None

    def failure(self, reason: str, *, is_final: bool = True) -> Scores:
        return Scores(
            np.full(self.shape, np.nan), np.zeros(self.shape[2], np.int64), reason, is_final
        )

    def _backtest(
        self, data: pd.Series | pd.DataFrame, threads: int, watch: Report | None
    ) -> tuple[Scores, Losses]:
        plan = self.plan
        column = data.iloc[:, 0] if isinstance(data, pd.DataFrame) else data
        series = as_series(column.dropna() if self.skip_gaps else column)
        check_test_size(series, plan.test_size)
        measure = None
        if isinstance(data, pd.DataFrame):
            measure = measure_rows(data.iloc[:, 1].to_numpy()[column.notna()], series)
        walks = plan.walks(series, {}, threads, watch, measure)
        result = plan.result(walks, series, threads, watch=watch)
        losses = np.full((*self.shape[:2], plan.test_size, self.shape[2]), np.nan)
        means = np.empty(self.shape)
        for k, kind in enumerate(self.kinds):
            for h, horizon in enumerate(plan.horizons):
                table = result.losses(kind, horizon)
                losses[k, h, : len(table)], means[k, h] = table, table.dropna().mean()
        unconverged = [
            (~walks[name].converged).sum() if name in walks else 0 for name in plan.field
        ]
        rows = np.flatnonzero(column.notna())[-plan.test_size - 1 : -1]
        return Scores(means, np.array(unconverged, np.int64)), Losses(losses, rows)
