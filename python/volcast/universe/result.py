"""The backtests of a universe."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcast.backtest.comparison import ModelConfidenceSet, model_confidence_set
from volcast.backtest.study import LossKind
from volcast.common.arguments import check_choice, horizon_position
from volcast.common.errors import InputError
from volcast.common.result import Result
from volcast.common.summary import Grid, Part, Summary
from volcast.data.frequency import Frequency, frequency_of
from volcast.universe.folder import Folder
from volcast.universe.task import Losses, Scores, Task

_MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class UniverseBacktest(Result):
    """The backtests of many series. One that failed has NaN losses, and its `status` says why.

    Attributes:
        series: the series' names.
        resumed: how many were found in the output folder.
    """

    series: pd.Index
    resumed: int
    _task: Task
    _index: pd.Index
    _scores: tuple[Scores, ...]
    _losses: Folder | tuple[Losses | None, ...]

    def __repr__(self) -> str:
        return f"<UniverseBacktest: {len(self.series):,} series, {len(self.failures):,} failed>"

    @property
    def horizons(self) -> tuple[int, ...]:
        """The horizons, in periods."""
        return self._task.plan.horizons

    @property
    def test_size(self) -> int:
        """How many periods of each series were forecast."""
        return self._task.plan.test_size

    @property
    def frequency(self) -> Frequency:
        """What one period of the data is."""
        return frequency_of(self._index)

    @property
    def seed(self) -> int:
        """The seed of the simulations."""
        return self._task.plan.seed

    @property
    def _forecasters(self) -> pd.Index:
        return pd.Index(list(self._task.plan.field), name="forecaster")

    @property
    def _rows(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([self.series, self._forecasters])

    @property
    def status(self) -> pd.Series:
        """For each series "ok", or "failed: " and the reason."""
        words = [f"failed: {s.reason}" if s.reason else "ok" for s in self._scores]
        return pd.Series(words, self.series, name="status")

    @property
    def failures(self) -> dict[Hashable, str]:
        """Why each series that failed did so."""
        return {
            name: s.reason for name, s in zip(self.series, self._scores, strict=True) if s.reason
        }

    @property
    def not_converged(self) -> pd.Series:
        """How many windows have no converged fit, by (series, forecaster)."""
        counts = np.concatenate([scores.not_converged for scores in self._scores])
        return pd.Series(counts, self._rows, name="not_converged")

    def _kind(self, kind: str) -> int:
        return [*map(str, self._task.kinds)].index(check_choice("kind", kind, self._task.kinds))

    def mean_loss(self, kind: LossKind = "msfe") -> pd.DataFrame:
        """Rows by (series, forecaster), and a column for each horizon.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".

        Returns:
            A table of losses.

        Raises:
            InputError: if that loss was not computed.
        """
        k = self._kind(kind)
        means = np.concatenate([scores.means[k].T for scores in self._scores])
        return pd.DataFrame(means, self._rows, pd.Index(self.horizons, name="horizon"))

    def losses(
        self, kind: LossKind, horizon: int, series: Iterable[Hashable] | None = None
    ) -> pd.DataFrame:
        """Rows by (series, origin), and a column for each forecaster.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".
            horizon: one of `horizons`.
            series: those to read. By default all that did not fail.

        Returns:
            A table of losses.

        Raises:
            InputError: if that loss was not computed.
        """
        cell = self._kind(kind), horizon_position(horizon, self.horizons)
        known = self._task.plan.test_size - horizon + 1
        done = {name: i for i, name in enumerate(self.series) if not self._scores[i].reason}
        tables = {}
        asked = [series] if isinstance(series, str) else [] if series is None else list(series)
        for name in asked or done:
            if name not in done or (losses := self._losses[done[name]]) is None:
                raise InputError(
                    f"series {name!r} has no losses: {self.failures.get(name, 'it is unknown')}"
                )
            origins = self._index[losses.rows[:known]].to_flat_index()
            tables[name] = pd.DataFrame(
                losses.values[cell][:known].copy(), origins, self._forecasters
            )
        if not tables:
            raise InputError("every series failed, so there are no losses")
        return pd.concat(
            tables.values(),
            keys=self.series[[done[name] for name in tables]],
            names=["series", "origin"],
        )

    def confidence_set(
        self, kind: LossKind, horizon: int, series: Hashable, **options: Any
    ) -> ModelConfidenceSet:
        """`model_confidence_set` on one series' losses, allowing for their overlap.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".
            horizon: one of `horizons`.
            series: the name of one series.
            **options: `overlap`, or keywords of `model_confidence_set`.

        Returns:
            A `ModelConfidenceSet`.

        Raises:
            InputError: if the series failed or is unknown, or the loss or horizon was not computed.
        """
        losses = self.losses(kind, horizon, [series]).droplevel("series").dropna()
        return model_confidence_set(losses, **{"horizon": horizon, "seed": self.seed, **options})

    def _section(self, kind: LossKind) -> Part:
        means = np.array([scores.means[self._kind(kind)] for scores in self._scores])
        columns, frequency = {}, self.frequency
        for h, horizon in enumerate(self.horizons):
            table = pd.DataFrame(means[:, h], columns=self._forecasters).dropna()
            first, wins = table.iloc[:, 0], table.eq(table.min(axis=1), axis=0).mean()
            relative = (table.sub if kind == "qlike" else table.div)(first, axis=0).median()
            form = "{:+.4f} {:4.0%}" if kind == "qlike" else "{:.3f} {:4.0%}"
            columns[frequency.lasting(horizon)] = list(map(form.format, relative, wins))
        how = "difference from" if kind == "qlike" else "ratio to"
        caption = f"{kind.upper()}: the median {how} the first row, and the share of series won"
        return Grid.of(caption, pd.DataFrame(columns, list(self._forecasters)))

    def summary(self) -> Summary:
        """How the forecasters did across the series.

        Returns:
            Text that a notebook shows as tables.
        """
        failures = self.failures
        facts = {
            "Series": f"{len(self.series):,}, of which {len(failures):,} failed",
            "Out of sample": f"the last {self.frequency.count(self.test_size)} of each",
            "Seed": str(self.seed),
        }
        notes = [f"{name} failed: {why}." for name, why in failures.items()][:_MOST_FAILURES_SHOWN]
        if unconverged := self.not_converged.sum():
            notes.append(f"{unconverged:,} windows have no converged fit.")
        kinds = self._task.kinds if len(failures) < len(self.series) else ()
        return Summary(
            "Volatility backtest of a universe", facts, *map(self._section, kinds), *notes
        )
