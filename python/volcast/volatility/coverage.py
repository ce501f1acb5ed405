"""The Monte Carlo study of Iqbal and Chand: how often do prediction intervals hold the future?"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import (
    MOST_REPLICATIONS,
    MOST_SIMULATED_STEPS,
    MOST_TRIALS,
    check_horizons,
    check_integer,
    check_levels,
    choose_seed,
)
from volcast.common.execution import progress_bar
from volcast.common.quantiles import central_intervals
from volcast.common.result import Floats, Result
from volcast.common.summary import Grid, Summary, fixed
from volcast.volatility.intervals import check_replications, draw_replicates
from volcast.volatility.model import Params, VolatilityModel

_UNCONDITIONAL_DAYS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy(Result):
    """`table` has a row for each (quantity, level, step), and these columns, over trials:

    coverage, coverage_sd: the share of true futures inside the interval.
    below, above: the shares that fall outside it.
    rmse: the root mean square of coverage - level.
    length, length_sd, median_length, longest: the length of the interval.
    empirical_length: the mean length of the true interval, given each trial's data.
    unconditional_length: the length of the true interval given nothing.

    Attributes:
        table: the figures above.
        failed: how many replicates failed.
        constrained: how many replicates ended on a bound.
        seed: the seed that repeats the random draws.
    """

    table: pd.DataFrame
    failed: int
    constrained: int
    seed: int

    def __repr__(self) -> str:
        return str(self.summary())

    def summary(self) -> Summary:
        """The coverage and length of each interval.

        Returns:
            Text that a notebook shows as tables.
        """
        cells = self.table.map(fixed)
        cells.index = pd.Index([f"{q}, {level:g}, step {step}" for q, level, step in cells.index])
        counts = f"Replicates on a bound: {self.constrained:,}. Failed: {self.failed:,}."
        return Summary("Coverage of prediction intervals", Grid.of("", cells), counts)


def coverage_study(
    truth: VolatilityModel,
    params: Params,
    model: VolatilityModel | None = None,
    *,
    n: int = 500,
    horizons: Iterable[int] | int = (1, 10, 20),
    level: Iterable[float] | float = (0.8, 0.95, 0.99),
    trials: int = 100,
    replications: int = 999,
    futures: int = 1000,
    replicate_futures: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> CoverageStudy:
    """Simulate `n` days, fit, build intervals, and count the true futures that they hold.

    Args:
        truth: the model that generates the data, with `params`. Its `dist` is the error law.
        params: the parameters of `truth`.
        model: the model and estimator to fit; by default `truth`.
        n: the length of each simulated sample.
        horizons: the steps to report.
        level: the intervals' levels.
        trials: how many samples to simulate.
        replications: how many bootstrap replicates to draw.
        futures: how many true continuations of each sample to count.
        replicate_futures: the `futures` of `Fit.prediction_intervals`; 1 is the paper's procedure.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.
        progress: show a progress bar.
        **options: `refit`, `method` and `multistart`, as for `Fit.prediction_intervals`.

    Returns:
        A `CoverageStudy`.

    Raises:
        InputError: if the parameters do not suit `truth`, or a count is out of range.
    """
    horizons, levels, seed = check_horizons(horizons), check_levels(level), choose_seed(seed)
    check_replications(replications, levels)
    check_integer("n", n, 1, MOST_SIMULATED_STEPS - 1000)
    check_integer("futures", futures, 1, MOST_REPLICATIONS)
    seeds = np.random.SeedSequence(seed).generate_state(
        3 * check_integer("trials", trials, 2, MOST_TRIALS)
    )
    chosen = np.array(horizons) - 1
    records, failed, constrained = [], 0, 0
    with progress_bar(progress, "Simulating trials", trials) as report:
        for trial, (past, future, resampling) in enumerate(seeds.reshape(-1, 3).tolist()):
            history = truth.simulate(params, n + 1000, seed=past).to_numpy()
            true = truth.filter(history, params).simulate(
                max(horizons), paths=futures, seed=future, threads=threads
            )
            fit = (model or truth).fit(history[-n:])
            drawn = draw_replicates(
                fit,
                max(horizons),
                replications,
                levels=levels,
                futures=replicate_futures,
                seed=resampling,
                threads=threads,
                **options,
            )
            pairs = zip(drawn._bounds[:2], (true.returns, true.variance), strict=True)
            records.append([_score(a[..., chosen], b[:, chosen], levels) for a, b in pairs])
            failed, constrained = failed + drawn.failed, constrained + drawn.constrained
            if report:
                report(trial + 1)

    index = pd.MultiIndex.from_product(
        [["return", "variance"], levels, horizons], names=["quantity", "level", "step"]
    )
    table = _tabulate(np.moveaxis(np.array(records), 2, 0).reshape(4, trials, -1), index)
    long = truth.filter(truth.simulate(params, _UNCONDITIONAL_DAYS, seed=seed), params)
    lower, upper = central_intervals(np.column_stack([long.returns, long.variance]), levels)
    table["unconditional_length"] = np.repeat((upper - lower).T, len(horizons))
    return CoverageStudy(table.sort_index(), failed, constrained, seed)


def _score(bounds: Floats, true: Floats, levels: tuple[float, ...]) -> list[Floats]:
    """Shares below and above, the length and the true length, each as levels by steps."""
    lower, upper = bounds
    true_lower, true_upper = central_intervals(true, levels)
    below, above = (true[:, None] < lower).mean(axis=0), (true[:, None] > upper).mean(axis=0)
    return [below, above, upper - lower, true_upper - true_lower]


def _tabulate(scores: Floats, index: pd.MultiIndex) -> pd.DataFrame:
    below, above, length, true_length = scores
    coverage = 1 - below - above
    shortfall = coverage - index.get_level_values("level").to_numpy()
    columns = {
        "coverage": coverage.mean(axis=0),
        "coverage_sd": coverage.std(axis=0, ddof=1),
        "below": below.mean(axis=0),
        "above": above.mean(axis=0),
        "rmse": np.sqrt((shortfall**2).mean(axis=0)),
        "length": length.mean(axis=0),
        "length_sd": length.std(axis=0, ddof=1),
        "median_length": np.median(length, axis=0),
        "longest": length.max(axis=0),
        "empirical_length": true_length.mean(axis=0),
    }
    return pd.DataFrame(columns, index=index)
