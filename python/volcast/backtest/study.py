"""The out-of-sample comparison of a field of volatility forecasters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from volcast.backtest import losses
from volcast.backtest.study_summary import summarize
from volcast.backtest.walk import (
    EXPANDING,
    WalkForward,
    check_test_size,
    describe_failures,
    run_walk,
)
from volcast.backtest.windows import Rolling, Weighted, Window
from volcast.common.arguments import check_choice, check_horizons, choose_seed, listing
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import progress_bar, shifted
from volcast.common.result import Result
from volcast.common.summary import Summary
from volcast.data.inputs import Observations, SeriesLike, as_returns
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.garch import GARCH, GJR
from volcast.volatility.model import VolatilityModel

Forecaster = VolatilityModel | tuple[VolatilityModel, Window]
LossKind = Literal["msfe", "qlike"]

_LOSSES = {"msfe": losses.msfe, "qlike": losses.qlike}


def standard_field() -> dict[str, Forecaster]:
    """The forecasters that `backtest` compares by default. All take the mean as zero."""
    garch = GARCH(mean="zero")
    return {
        "GARCH expanding": garch,
        "RiskMetrics": RiskMetrics(),
        "GARCH rolling 0.50": (garch, Rolling(0.5)),
        "GARCH rolling 0.25": (garch, Rolling(0.25)),
        "GARCH weighted": (garch, Weighted()),
        "Moving average": MovingAverage(),
        "GJR": GJR(mean="zero"),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Each forecaster's walk forward, and the losses of its forecasts."""

    walks: dict[str, WalkForward]
    horizons: tuple[int, ...]
    test_size: int
    seed: int
    _series: Observations

    def __repr__(self) -> str:
        return f"<Backtest: {len(self.walks)} forecasters, {self.test_size:,} origins>"

    def losses(self, kind: LossKind, horizon: int) -> pd.DataFrame:
        """A row for each origin whose next `horizon` days are known, a column per forecaster."""
        loss = _LOSSES[check_choice("kind", kind, _LOSSES)]
        if horizon not in self.horizons:
            raise InputError(f"horizon must be {listing(self.horizons, 'or')}, not {horizon!r}")
        realized = losses.forward_sums(self._series.values[-self.test_size :] ** 2, horizon)
        walks, rows = self.walks, len(realized)
        totals = np.column_stack([w._variance[:rows, :horizon].sum(axis=1) for w in walks.values()])
        return pd.DataFrame(
            loss(realized[:, None], totals),
            index=next(iter(walks.values()))._rows[:rows],
            columns=pd.Index(list(walks), name="forecaster"),
        )

    def mean_loss(self, kind: LossKind = "msfe") -> pd.DataFrame:
        """Forecasters by horizons, over the origins at which every forecaster has a forecast."""
        means = {horizon: self.losses(kind, horizon).dropna().mean() for horizon in self.horizons}
        return pd.DataFrame(means).rename_axis(columns="horizon")

    def summary(self) -> Summary:
        return summarize(self)


def backtest(
    returns: SeriesLike,
    forecasters: Mapping[str, Forecaster] | None = None,
    *,
    test_size: int = 500,
    horizons: Iterable[int] | int = (1, 20, 60, 120),
    refit_every: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Backtest:
    """Compare variance forecasts over the last `test_size` days, re-estimating at every origin.

    Args:
        forecasters: a model, or a (model, window) pair, for each name. The first is the benchmark.
            None is the `standard_field`.
        horizons: each loss compares the total variance forecast for that many days with the sum
            of their squared returns.
    """
    series = as_returns(returns)
    check_test_size(series, test_size)
    field = _check_field(standard_field() if forecasters is None else forecasters)
    horizons = _check_horizons(horizons, test_size)
    seed = choose_seed(seed)
    walks: dict[str, WalkForward] = {}
    with progress_bar(progress, "Backtesting", len(field) * test_size) as report:
        for name, (model, window) in field.items():
            stage = shifted(report, len(walks) * test_size)
            try:
                walks[name] = run_walk(
                    model, series, test_size, window, max(horizons), refit_every, threads, stage
                )
            except InputError as error:
                raise InputError(f"forecaster {name!r}: {error}") from None
    problems = {name: describe_failures(walk) for name, walk in walks.items()}
    if sentences := [f"{name}: {problem}" for name, problem in problems.items() if problem]:
        warn("; ".join(sentences), ConvergenceWarning)
    return Backtest(walks, horizons, test_size, seed, series)


def _check_field(field: Mapping[str, Forecaster]) -> dict[str, tuple[VolatilityModel, Window]]:
    if not isinstance(field, Mapping) or not field:
        raise InputError("forecasters must map at least one name to a model or (model, window)")
    return {
        name: entry if isinstance(entry, tuple) and len(entry) == 2 else (entry, EXPANDING)
        for name, entry in field.items()
    }


def _check_horizons(horizons: Iterable[int] | int, test_size: int) -> tuple[int, ...]:
    checked = check_horizons(horizons)
    if max(checked) > test_size:
        raise InputError(
            f"no forecast at a horizon of {max(checked):,} can be checked within a test_size of "
            f"{test_size:,}; choose shorter horizons"
        )
    return checked
