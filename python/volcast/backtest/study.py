"""The out-of-sample comparison of a field of volatility forecasters."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.backtest import losses
from volcast.backtest.comparison import ModelConfidenceSet, model_confidence_set, reality_check, spa
from volcast.backtest.defaults import choose_horizons, choose_test_size
from volcast.backtest.field import (
    STANDARD_BENCHMARKS,
    Combination,
    Field,
    Forecaster,
    check_field,
    field_for,
)
from volcast.backtest.study_summary import summarize
from volcast.backtest.walk import (
    WalkForward,
    check_forecaster,
    run_walk,
    settle_test_size,
    walk_regressors,
    warn_of_problems,
)
from volcast.backtest.windows import Window
from volcast.common.arguments import (
    check_choice,
    check_flag,
    check_horizons,
    check_integer,
    choose_seed,
    horizon_position,
    listing,
)
from volcast.common.errors import InputError
from volcast.common.execution import Report, progress_bar, shifted, thread_count
from volcast.common.quantiles import rank_at
from volcast.common.result import Floats, Result
from volcast.common.summary import Summary
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations, SeriesLike, as_returns
from volcast.volatility.model import VolatilityModel
from volcast.volatility.selection import share_regressors

LossKind = Literal["msfe", "qlike", "mvar"]
LOSS_KINDS: tuple[LossKind, ...] = ("msfe", "qlike", "mvar")

_VAR_PROBABILITY = 0.05
_VAR_PATHS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Each model's walk forward, the losses of every forecaster, and tests on them."""

    walks: dict[str, WalkForward]
    horizons: tuple[int, ...]
    test_size: int
    benchmarks: tuple[str, ...]
    seed: int
    _field: Field
    _series: Observations
    _threads: int | None
    _progress: bool
    _watch: Report | None  # called during the simulation, which it can stop by raising

    def __repr__(self) -> str:
        return f"<Backtest: {len(self._field)} forecasters, {self.test_size:,} origins>"

    @cached_property
    def frequency(self) -> Frequency:
        """What one period of the data is."""
        return frequency_of(self._series.index)

    @cached_property
    def _quantiles(self) -> Floats:
        """Origins by horizons by models. Simulated on first use, since only MVaR needs it."""
        field = [
            (w.model._native(w.state.x), w.state.params, w.state.recursion)
            for w in self.walks.values()
        ]
        rank, threads = rank_at(_VAR_PATHS, _VAR_PROBABILITY), thread_count(self._threads)
        with progress_bar(self._progress, "Simulating VaR", self.test_size) as report:
            tables = _core.simulated_quantiles(
                field, self.horizons, _VAR_PATHS, rank, self.seed, threads, report or self._watch
            )
        return np.stack(tables, axis=2)

    def _by_forecaster(self, by_model: Floats) -> pd.DataFrame:
        own = dict(zip(self.walks, by_model.T, strict=True))
        columns = {
            name: entry.combine(by_model) if isinstance(entry, Combination) else own[name]
            for name, entry in self._field.items()
        }
        origins = next(iter(self.walks.values())).state.labels
        return pd.DataFrame(columns, index=origins).rename_axis(columns="forecaster")

    def forecasts(self, horizon: int) -> pd.DataFrame:
        """The total variance of the next `horizon` periods: origins by forecasters."""
        horizon_position(horizon, self.horizons)
        totals = [walk.state.variance[:, :horizon].sum(axis=1) for walk in self.walks.values()]
        return self._by_forecaster(np.column_stack(totals))

    def quantiles(self, horizon: int) -> pd.DataFrame:
        """The simulated 5% quantile of the total return of the next `horizon` periods."""
        column = horizon_position(horizon, self.horizons)
        return self._by_forecaster(self._quantiles[:, column])

    def losses(self, kind: LossKind, horizon: int) -> pd.DataFrame:
        """A row for each origin whose next `horizon` periods are known, a column per forecaster."""
        of_quantile = check_choice("kind", kind, LOSS_KINDS) == "mvar"
        table = self.quantiles(horizon) if of_quantile else self.forecasts(horizon)
        future = self._series.values[-self.test_size :]
        realized = losses.forward_sums(future if of_quantile else future**2, horizon)[:, None]
        table = table.iloc[: len(realized)]
        if of_quantile:
            values = losses.tick(realized, table.to_numpy(), _VAR_PROBABILITY)
        else:
            values = (losses.msfe if kind == "msfe" else losses.qlike)(realized, table.to_numpy())
        return pd.DataFrame(values, index=table.index, columns=table.columns)

    def mean_loss(self, kind: LossKind = "msfe") -> pd.DataFrame:
        """Forecasters by horizons, over the origins at which every forecaster has a forecast."""
        means = {horizon: self.losses(kind, horizon).dropna().mean() for horizon in self.horizons}
        return pd.DataFrame(means).rename_axis(columns="horizon")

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
        """
        table = self.losses(kind, horizon).dropna()
        others = table.columns.drop(list(self.benchmarks)) if rivals is None else rivals
        if len(others) == 0 or not set(others) <= set(table.columns):
            raise InputError(f"rivals must be one or more of {listing(table.columns)}")
        options = self._test_options(horizon, **options)
        rows = {
            name: [
                test(table[name], table[list(others)], **options).pvalue
                for test in (reality_check, spa)
            ]
            for name in self.benchmarks
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["reality_check", "spa"])

    def confidence_set(self, kind: LossKind, horizon: int, **options: Any) -> ModelConfidenceSet:
        """`model_confidence_set` on these losses, with `overlap` as for `tests`."""
        options = self._test_options(horizon, **options)
        return model_confidence_set(self.losses(kind, horizon).dropna(), **options)

    def summary(self, kinds: Iterable[LossKind] = LOSS_KINDS, *, overlap: bool = True) -> Summary:
        """The mean losses and their tests, with `overlap` as for `tests`."""
        return summarize(self, [kinds] if isinstance(kinds, str) else kinds, overlap)  # type: ignore[list-item]


@contextmanager
def _blaming(forecaster: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"forecaster {forecaster!r}: {error}") from None


@dataclass(frozen=True)
class Plan:
    """The checked options of a backtest, which do not depend on the series."""

    field: Field
    test_size: int
    horizons: tuple[int, ...]
    refit_every: int
    benchmarks: tuple[str, ...]
    seed: int

    @classmethod
    def of(
        cls,
        forecasters: Mapping[str, Forecaster] | None,
        test_size: int | None,
        horizons: Iterable[int] | int | None,
        refit_every: int,
        benchmarks: Sequence[str] | None,
        seed: int | None,
        frequency: Frequency,
        rows: int,
    ) -> "Plan":
        """What is None is chosen to suit that many `rows` at that `frequency`."""
        field = check_field(field_for(frequency) if forecasters is None else forecasters)
        test_size = choose_test_size(test_size, frequency, rows)
        horizons = check_horizons(
            choose_horizons(frequency, test_size) if horizons is None else horizons
        )
        if max(horizons) > test_size:
            raise InputError(
                f"no forecast at a horizon of {max(horizons):,} can be checked within a "
                f"test_size of {test_size:,}; choose shorter horizons"
            )
        if benchmarks is None:
            benchmarks = STANDARD_BENCHMARKS if forecasters is None else list(field)[:1]
        if not benchmarks or not set(benchmarks) <= field.keys():
            raise InputError(f"benchmarks must list one or more of {listing(field)}")
        refit_every = check_integer("refit_every", refit_every)
        plan = cls(field, test_size, horizons, refit_every, tuple(benchmarks), choose_seed(seed))
        for name, pair in plan.models.items():
            with _blaming(name):
                check_forecaster(*pair)
        return plan

    @property
    def models(self) -> dict[str, tuple[VolatilityModel, Window]]:
        return {name: entry for name, entry in self.field.items() if isinstance(entry, tuple)}

    def walks(
        self,
        series: Observations,
        x: Mapping[str, Floats],
        threads: int | None,
        report: Report | None,
    ) -> dict[str, WalkForward]:
        walks: dict[str, WalkForward] = {}
        for name, (model, window) in self.models.items():
            rows, stage = (
                x.get(name, np.empty((0, len(series)))),
                shifted(report, len(walks) * self.test_size),
            )
            with _blaming(name):
                walks[name] = run_walk(
                    model,
                    series,
                    rows,
                    self.test_size,
                    window,
                    max(self.horizons),
                    self.refit_every,
                    threads,
                    stage,
                )
        return walks

    def result(
        self,
        walks: dict[str, WalkForward],
        series: Observations,
        threads: int | None,
        progress: bool = False,
        watch: Report | None = None,
    ) -> Backtest:
        options = self.horizons, self.test_size, self.benchmarks, self.seed, self.field
        return Backtest(walks, *options, series, threads, progress, watch)


def backtest(
    returns: SeriesLike,
    forecasters: Mapping[str, Forecaster] | None = None,
    *,
    x: FrameLike = None,
    x_known_ahead: bool = False,
    test_size: int | None = None,
    horizons: Iterable[int] | int | None = None,
    refit_every: int = 1,
    benchmarks: Sequence[str] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Backtest:
    """Compare variance forecasts over the last `test_size` periods, re-estimating at each origin.

    Args:
        forecasters: a model, a (model, window) pair or a `Combination` for each name. None is the
            `standard_field`.
        x, x_known_ahead: as in `walk_forward`, for the models that have regressors.
        test_size: by default 500 days, or what suits the frequency of the dates.
        horizons: each loss concerns the total over that many periods. By default 1, 20, 60 and
            120 days, or what suits the frequency.
        benchmarks: the forecasters that the rest must beat. By default the first, or the first
            three of the standard field.
    """
    series = as_returns(returns)
    test_size = settle_test_size(series, test_size)
    frequency = frequency_of(series.index)
    plan = Plan.of(
        forecasters, test_size, horizons, refit_every, benchmarks, seed, frequency, len(series)
    )
    regressors = {}
    shares = share_regressors([model for model, _ in plan.models.values()], x)
    for (name, (model, _)), own in zip(plan.models.items(), shares, strict=True):
        with _blaming(name):
            known = x_known_ahead and own is x
            regressors[name] = walk_regressors(
                model, own, series, returns, max(plan.horizons), known
            )
    with progress_bar(progress, "Re-estimating", len(plan.models) * test_size) as report:
        walks = plan.walks(series, regressors, threads, report)
    warn_of_problems(walks)
    return plan.result(walks, series, threads, progress)
