"""The out-of-sample comparison of a field of volatility forecasters."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from volcast.backtest.defaults import choose_horizons, choose_test_size
from volcast.backtest.field import (
    STANDARD_BENCHMARKS,
    Field,
    Forecaster,
    check_field,
    field_for,
    widened,
)
from volcast.backtest.scores import LOSS_KINDS as LOSS_KINDS
from volcast.backtest.scores import LossKind as LossKind
from volcast.backtest.scores import Scores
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
    check_horizons,
    check_integer,
    choose_seed,
    listing,
)
from volcast.common.errors import InputError
from volcast.common.execution import Report, progress_bar, shifted
from volcast.common.result import Floats
from volcast.common.summary import Summary
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations, SeriesLike, as_returns
from volcast.data.measure import measure_rows
from volcast.volatility.model import VolatilityModel
from volcast.volatility.selection import share_regressors


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Scores):
    """Each model's walk forward, the losses of every forecaster, and tests on them."""

    def __repr__(self) -> str:
        return f"<Backtest: {len(self._field)} forecasters, {self.test_size:,} origins>"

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
        has_measure: bool = False,
    ) -> "Plan":
        """What is None is chosen to suit that many `rows` at that `frequency`."""
        default = widened(field_for(frequency), True) if has_measure else field_for(frequency)
        field = check_field(default if forecasters is None else forecasters)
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
                pair[0]._given(has_measure and pair[0].takes_measure, True)
        if has_measure and not any(model.takes_measure for model, _ in plan.models.values()):
            raise InputError("no forecaster takes a realized measure, so it would have no effect")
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
        measure: Floats | None = None,
    ) -> dict[str, WalkForward]:
        walks: dict[str, WalkForward] = {}
        for name, (model, window) in self.models.items():
            regressors = x.get(name, np.empty((0, len(series))))
            own, rows = model._joined(regressors, measure if model.takes_measure else None)
            stage = shifted(report, len(walks) * self.test_size)
            with _blaming(name):
                walks[name] = run_walk(
                    own,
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
    realized: FrameLike = None,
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
            `standard_field`, or with `realized` the `full_field`.
        realized: a measure of each day's variance, for the models that take one. Losses are still
            against squared returns.
        x, x_known_ahead: as in `walk_forward`, for the models that have regressors.
        test_size: by default 500 days, or what suits the frequency of the dates.
        horizons: each loss concerns the total over that many periods. By default 1, 20, 60 and
            120 days, or what suits the frequency.
        benchmarks: the forecasters that the rest must beat. By default the first, or the first
            three of the standard field.
    """
    series = as_returns(returns)
    measure = None if realized is None else measure_rows(realized, series, returns)
    test_size = settle_test_size(series, test_size)
    frequency = frequency_of(series.index)
    options = forecasters, test_size, horizons, refit_every, benchmarks, seed
    plan = Plan.of(*options, frequency, len(series), measure is not None)
    regressors = {}
    shares = share_regressors([model for model, _ in plan.models.values()], x)
    for (name, (model, _)), own in zip(plan.models.items(), shares, strict=True):
        with _blaming(name):
            known = x_known_ahead and own is x
            regressors[name] = walk_regressors(
                model, own, series, returns, max(plan.horizons), known
            )
    with progress_bar(progress, "Re-estimating", len(plan.models) * test_size) as report:
        walks = plan.walks(series, regressors, threads, report, measure)
    warn_of_problems(walks)
    return plan.result(walks, series, threads, progress)
