"""The losses of a field of forecasters, and tests on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.backtest import losses
from volcast.backtest.comparison import ModelConfidenceSet, benchmark_pvalues, model_confidence_set
from volcast.backtest.field import (
    Combination,
    Field,
)
from volcast.backtest.overlap import FEWEST_STRETCHES, stretches
from volcast.backtest.walk import (
    WalkForward,
)
from volcast.common.arguments import (
    check_choice,
    check_flag,
    horizon_position,
    listing,
)
from volcast.common.errors import InputError
from volcast.common.execution import Report, progress_bar, thread_count
from volcast.common.result import Floats, Result
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import Observations

LossKind = Literal["msfe", "qlike", "mvar"]
LOSS_KINDS: tuple[LossKind, ...] = ("msfe", "qlike", "mvar")

_VAR_PROBABILITY = 0.05
_VAR_PATHS = 1280


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Result):
    """All of a `Backtest` that its summary is made from."""

    walks: dict[str, WalkForward]
    horizons: tuple[int, ...]
    test_size: int
    benchmarks: tuple[str, ...]
    seed: int
    _field: Field
    series: Observations
    _threads: int | None
    _progress: bool
    _watch: Report | None  # called during the simulation, which it can stop by raising

    @cached_property
    def frequency(self) -> Frequency:
        """What one period of the data is."""
        return frequency_of(self.series.index)

    @cached_property
    def _quantiles(self) -> Floats:
        """Origins by horizons by models. Simulated on first use, since only MVaR needs it."""
        field = [
            (w.model._native(w.state.x), w.state.params, w.state.recursion)
            for w in self.walks.values()
        ]
        plan = self.horizons, _VAR_PATHS, _VAR_PROBABILITY, self.seed, thread_count(self._threads)
        with progress_bar(self._progress, "Simulating VaR", self.test_size) as report:
            tables = _core.simulated_quantiles(field, *plan, report or self._watch)
        return np.stack(tables, axis=2)

    @cached_property
    def _names(self) -> pd.Index:
        return pd.Index(list(self._field), name="forecaster")

    def _by_forecaster(self, by_model: Floats) -> pd.DataFrame:
        own = dict(zip(self.walks, by_model.T, strict=True))
        columns = [
            entry.combine(by_model[:, [model not in entry.without for model in own]])
            if isinstance(entry, Combination)
            else own[name]
            for name, entry in self._field.items()
        ]
        origins = next(iter(self.walks.values())).state.labels
        return pd.DataFrame(np.array(columns).T, index=origins, columns=self._names.copy())

    def forecasts(self, horizon: int) -> pd.DataFrame:
        """The total variance of the next `horizon` periods: origins by forecasters.

        Args:
            horizon: one of `horizons`.

        Returns:
            A table of variances, in the returns' units squared.

        Raises:
            InputError: if `horizon` is not one of `horizons`.
        """
        horizon_position(horizon, self.horizons)
        totals = [walk.state.variance[:, :horizon].sum(axis=1) for walk in self.walks.values()]
        return self._by_forecaster(np.column_stack(totals))

    def outcomes(self, horizon: int) -> pd.Series:
        """The sum of the next `horizon` squared returns at each origin; NaN past the data's end.

        Args:
            horizon: one of `horizons`.

        Returns:
            What `forecasts` tried to foresee, by origin.

        Raises:
            InputError: if `horizon` is not one of `horizons`.
        """
        horizon_position(horizon, self.horizons)
        origins = next(iter(self.walks.values())).state.labels
        sums = losses.forward_sums(self.series.values[-self.test_size :] ** 2, horizon)
        return pd.Series(
            np.pad(sums, (0, horizon - 1), constant_values=np.nan), origins, name="realized"
        )

    def quantiles(self, horizon: int) -> pd.DataFrame:
        """The simulated 5% quantile of the total return of the next `horizon` periods.

        Args:
            horizon: one of `horizons`.

        Returns:
            A row for each origin and a column for each forecaster.

        Raises:
            InputError: if `horizon` is not one of `horizons`.
        """
        column = horizon_position(horizon, self.horizons)
        return self._by_forecaster(self._quantiles[:, column])

    def losses(self, kind: LossKind, horizon: int) -> pd.DataFrame:
        """A row for each origin whose next `horizon` periods are known, a column per forecaster.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".
            horizon: one of `horizons`.

        Returns:
            A table of losses, with NaN where there was no forecast.

        Raises:
            InputError: if the loss or the horizon is not one of the backtest's.
        """
        of_quantile = check_choice("kind", kind, LOSS_KINDS) == "mvar"
        table = self.quantiles(horizon) if of_quantile else self.forecasts(horizon)
        future = self.series.values[-self.test_size :]
        realized = losses.forward_sums(future if of_quantile else future**2, horizon)[:, None]
        table = table.iloc[: len(realized)]
        if of_quantile:
            values = losses.tick(realized, table.to_numpy(), _VAR_PROBABILITY)
        else:
            values = (losses.msfe if kind == "msfe" else losses.qlike)(realized, table.to_numpy())
        return pd.DataFrame(values, index=table.index, columns=table.columns)

    def _complete_losses(self, kind: LossKind, horizon: int) -> pd.DataFrame:
        """At the origins where every forecaster has a forecast. Callers must not change it."""
        horizon_position(horizon, self.horizons)
        key = check_choice("kind", kind, LOSS_KINDS), horizon
        known: dict[object, pd.DataFrame] = vars(self).setdefault("_known_losses", {})
        if key not in known:
            table = self.losses(kind, horizon)
            known[key] = table.dropna() if np.isnan(table.to_numpy()).any() else table
        return known[key]

    def mean_loss(self, kind: LossKind = "msfe") -> pd.DataFrame:
        """Forecasters by horizons, over the origins at which every forecaster has a forecast.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".

        Returns:
            A table of mean losses.

        Raises:
            InputError: if there is no such loss.
        """
        means = {horizon: self._complete_losses(kind, horizon).mean() for horizon in self.horizons}
        return pd.DataFrame(means).rename_axis(columns="horizon")

    def _stretches(self, horizon: int) -> float:
        return stretches(self.test_size - horizon + 1, horizon)

    def _is_testable(self, horizon: int, overlap: bool) -> bool:
        """Whether a summary should show tests at that horizon."""
        return not overlap or self._stretches(horizon) >= FEWEST_STRETCHES

    def _test_options(self, horizon: int, overlap: bool = True, **options: Any) -> dict[str, Any]:
        overlap = check_flag("overlap", overlap) and options.get("block_size") is None
        own = {"horizon": horizon if overlap else 1, "seed": self.seed, "threads": self._threads}
        return own | options

    def tests(
        self, kind: LossKind, horizon: int, rivals: Sequence[str] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Reality Check and SPA p-values for each benchmark, by default against all the rest.

        They allow for the overlap of the losses. ``overlap=False``, or a `block_size`, asks for the
        papers' bootstrap instead, which finds false differences beyond one day.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".
            horizon: one of `horizons`.
            rivals: the forecasters to set against each benchmark.
            **options: `overlap`, or keywords of `reality_check`.

        Returns:
            A row for each benchmark, with columns "reality_check" and "spa".

        Raises:
            InputError: if the loss, the horizon or a rival is not one of the backtest's.
        """
        rows = self._pvalues(kind, horizon, rivals, **options)
        return pd.DataFrame(rows.values(), index=list(rows), columns=["reality_check", "spa"])

    def _pvalues(
        self, kind: LossKind, horizon: int, rivals: Sequence[str] | None = None, **options: Any
    ) -> dict[str, tuple[float, float]]:
        table = self._complete_losses(kind, horizon)
        benchmarks = list(dict.fromkeys(self.benchmarks))
        others = [n for n in self._field if n not in benchmarks] if rivals is None else list(rivals)
        if not others or not set(others) <= self._field.keys():
            raise InputError(f"rivals must be one or more of {listing(self._field)}")
        rows = benchmark_pvalues(
            table, benchmarks, others, **self._test_options(horizon, **options)
        )
        return dict(zip(benchmarks, rows, strict=True))

    def _included(self, kind: LossKind, horizon: int, overlap: bool) -> list[str]:
        """The 95% model confidence set, which the answer and the summary share."""
        known: dict[object, list[str]] = vars(self).setdefault("_known_sets", {})
        if (key := (kind, horizon, overlap)) not in known:
            known[key] = self.confidence_set(kind, horizon, overlap=overlap).included
        return known[key]

    def confidence_set(self, kind: LossKind, horizon: int, **options: Any) -> ModelConfidenceSet:
        """`model_confidence_set` on these losses, with `overlap` as for `tests`.

        Args:
            kind: the loss: "msfe", "qlike" or "mvar".
            horizon: one of `horizons`.
            **options: `overlap`, or keywords of `model_confidence_set`.

        Returns:
            A `ModelConfidenceSet`.

        Raises:
            InputError: if the loss or the horizon is not one of the backtest's.
        """
        options = self._test_options(horizon, **options)
        return model_confidence_set(self._complete_losses(kind, horizon), **options)
