"""The out-of-sample comparison of a field of volatility forecasters."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.backtest.answer import Answer, answer_of
from volcast.backtest.defaults import choose_horizons, choose_test_size
from volcast.backtest.field import (
    STANDARD_BENCHMARKS,
    Field,
    Forecaster,
    check_field,
    field_for,
    widened,
)
from volcast.backtest.outlook import latest_fit, total_variances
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
    check_flag,
    check_horizon,
    check_horizons,
    check_integer,
    choose_seed,
    listing,
)
from volcast.common.errors import InputError
from volcast.common.execution import Report, progress_bar, shifted
from volcast.common.result import Floats, steps
from volcast.common.summary import Summary
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import FrameLike, Observations, SeriesLike, as_returns
from volcast.data.measure import measure_rows
from volcast.volatility.fit import Fit
from volcast.volatility.model import VolatilityModel
from volcast.volatility.selection import share_regressors

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Scores):
    """Each model's walk forward, the losses of every forecaster, and tests on them.

    Attributes:
        walks: each model's `WalkForward`, by name.
        horizons: the horizons, in periods.
        test_size: how many periods were forecast.
        benchmarks: the forecasters that the rest must beat.
        seed: the seed that repeats the random draws.
        series: the returns, as `values` with an `index`.
    """

    def __repr__(self) -> str:
        return f"<Backtest: {len(self._field)} forecasters, {self.test_size:,} origins>"

    def _repr_html_(self) -> str:
        return self.answer()._repr_html_()

    def answer(self, *, overlap: bool = True) -> Answer:
        """Which forecaster to use, whether it beats the benchmark, and what it forecasts.

        It is `Auto`, unless that is missing or outside the 95% model confidence set for QLIKE at
        the shortest horizon. Then it is the forecaster with the lowest such loss.

        Args:
            overlap: allow for the overlap of losses beyond one period. False gives the papers'
                tests.

        Returns:
            An `Answer`.

        Raises:
            InputError: if there is no origin at which every forecaster has a forecast.
        """
        known: dict[bool, Answer] = vars(self).setdefault("_answers", {})
        if (overlap := check_flag("overlap", overlap)) not in known:
            known[overlap] = answer_of(self, overlap)
        return known[overlap]

    def fit(self, forecaster: str) -> Fit:
        """One of the field's models, estimated on its window as of the last observation.

        Args:
            forecaster: a name in the field.

        Returns:
            A `Fit`, which can forecast, give VaR and be saved.

        Raises:
            InputError: if the name is unknown or a `Combination`'s, or that window cannot be
                fitted.
        """
        return latest_fit(self, forecaster)

    def forecast(self, horizon: int) -> pd.DataFrame:
        """Each forecaster's total variance for the 1 to `horizon` periods after the data.

        Args:
            horizon: how many periods ahead.

        Returns:
            A row for each step and a column for each forecaster.

        Raises:
            InputError: if a model has regressors, whose next values `fit(name).forecast` takes.
        """
        horizon = check_horizon(horizon)
        totals = {name: total_variances(self, name, horizon) for name in self._field}
        return pd.DataFrame(totals, steps(horizon)).rename_axis(columns="forecaster")

    def plot(self, ax: Any = None, *, horizon: int | None = None) -> "Figure":
        """Forecasts against what happened, and cumulative loss against the benchmark.

        Args:
            ax: one Matplotlib Axes, or one for each of the two panels. By default a new figure.
            horizon: one of `horizons`, for both panels. By default the losses are at the shortest,
                and the forecasts at the next.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.backtest.plots import backtest_plot

        return backtest_plot(self, self.answer(), horizon, ax)

    def summary(self, kinds: Iterable[LossKind] = LOSS_KINDS, *, overlap: bool = True) -> Summary:
        """The mean losses and their tests, with `overlap` as for `tests`.

        Args:
            kinds: the losses to show, of "msfe", "qlike" and "mvar".
            overlap: allow for the overlap of losses beyond one period. False gives the papers'
                tests.

        Returns:
            Text that a notebook shows as tables.

        Raises:
            InputError: if there is no such loss.
        """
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
    """Compare variance forecasts over the last `test_size` periods, re-estimating at each
    origin.

    Args:
        returns: a Series, array or list of returns, oldest first.
        forecasters: a model, a (model, window) pair or a `Combination` for each name. None is the
            `standard_field`, or with `realized` the `full_field`.
        x: the regressors, with a row for each return.
        x_known_ahead: each row of `x` was known a whole horizon before, as a calendar is.
        realized: a measure of each day's variance, for the models that take one. Losses are still
            against squared returns.
        test_size: by default 500 days, or what suits the frequency of the dates.
        horizons: each loss concerns the total over that many periods. By default 1, 20, 60 and 120
            days, or what suits the frequency.
        refit_every: re-estimate at every n-th origin, and in between only update the variance.
        benchmarks: the forecasters that the rest must beat. By default the first, or the first
            three of the standard field.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.

    Returns:
        A `Backtest`. Its `answer()` says which forecaster to use and what it forecasts.

    Raises:
        InputError: if the returns are too few for `test_size`, a horizon exceeds it, or a
            forecaster cannot be fitted to any window.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
        >>> field = {"GARCH": vc.GARCH(), "Auto": vc.Auto()}
        >>> answer = vc.backtest(r, field, test_size=250, horizons=1, seed=1).answer()
        >>> answer.forecaster, list(answer.volatility.index)
        ('Auto', ['next day', 'next week', 'next month', 'past year'])
    """
    series = as_returns(returns)
    measure = None if realized is None else measure_rows(realized, series, returns)
    frequency = frequency_of(series.index)
    test_size = settle_test_size(series, test_size, frequency)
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
