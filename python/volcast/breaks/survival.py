"""Which of the paper's breaks are more than volatility clustering."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from volcast.breaks.icss import MIN_SEGMENT, Statistic, variance_breaks
from volcast.breaks.result import VarianceBreaks
from volcast.common.arguments import check_choice, choose_seed
from volcast.common.errors import InputError
from volcast.common.execution import thread_count
from volcast.common.result import Result
from volcast.common.summary import Grid, Summary
from volcast.data.inputs import SeriesLike, as_returns, show_label

_TRUSTED = 500  # on fewer returns a GARCH fit understates the persistence


@dataclass(frozen=True, eq=False, repr=False)
class SurvivingBreaks(Result):
    """Variance breaks, and which of them are more than volatility clustering.

    Attributes:
        found: the paper's search.
        bootstrap: the same search at the bootstrap's critical values, or None if it could not be
            run.
        unchecked: why it could not.
        seed: the seed that repeats the random draws.
    """

    found: VarianceBreaks
    bootstrap: VarianceBreaks | None
    unchecked: str
    seed: int

    def __repr__(self) -> str:
        return str(self.summary())

    def _matches(self) -> dict[int, int]:
        """The bootstrap's position for each of the paper's that survives.

        The two searches may date one change differently, so each of the bootstrap's breaks
        vouches for the nearest of the paper's.
        """
        positions = np.array(self.found.positions)
        if self.bootstrap is None or not len(positions):
            return {}
        pairs = [(int(positions[abs(positions - p).argmin()]), p) for p in self.bootstrap.positions]
        return dict(sorted(pairs, key=lambda pair: -abs(pair[0] - pair[1])))  # the closest wins

    @property
    def positions(self) -> list[int]:
        """The number of observations before each surviving break."""
        return sorted(self._matches())

    @property
    def dates(self) -> pd.Index:
        """The label of the last observation before each surviving break."""
        return self._survivors.dates

    @property
    def segments(self) -> pd.DataFrame:
        """The segments between the surviving breaks."""
        return self._survivors.segments

    @property
    def _survivors(self) -> VarianceBreaks:
        return replace(self.found, _positions=tuple(self.positions))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each of the paper's breaks. `survives` is missing if they were not checked."""
        positions, matches, index = self.found.positions, self._matches(), self.found._series.index
        labels = pd.RangeIndex(1, len(positions) + 1, name="break")
        verdicts = [None if self.bootstrap is None else p in matches for p in positions]
        twins = [index[matches[p] - 1] if p in matches else None for p in positions]
        columns = {
            "date": self.found.dates,
            "position": positions,
            "survives": pd.Series(verdicts, labels, dtype="boolean"),
            "bootstrap_date": pd.Series(twins, labels, dtype=object),
        }
        return pd.DataFrame(columns, index=labels)

    @property
    def verdict(self) -> str:
        """How many survive, and why that is asked."""
        total, kept = len(self.found.positions), len(self.positions)
        if not total:
            return "No break was found."
        why = "Volatility clustering alone often passes for a break"
        if self.bootstrap is None:
            return f"{why}, and that could not be ruled out here: {self.unchecked}."
        count = f"{kept or 'none'} of the {total} survive{'s' * (kept < 2)}"
        if total == 1:
            count = "the break survives" if kept else "the break does not survive"
        words = f"{why}, so the search was repeated against GARCH paths that have none: {count}."
        if kept < total:
            words += " A break that fails may still be real, but these returns cannot show it."
        if kept and len(self.found._series) < _TRUSTED:
            words += (
                f" On fewer than {_TRUSTED} returns the bootstrap too raises extra false alarms."
            )
        gap = abs(self.bootstrap.statistic - self.bootstrap.critical_value)
        if gap < 2 * self.bootstrap.critical_error:
            words += " It is a close call, which another seed could reverse."
        return words

    def summary(self) -> Summary:
        """The paper's search, with the verdict on its breaks before the segments.

        Returns:
            Text that a notebook shows as tables.
        """
        paper = self.found.summary()
        facts, *segments = paper.parts
        if self.bootstrap is None or not self.found.positions:
            return Summary(paper.heading, facts, self.verdict, *segments)
        check = {
            "Bootstrap critical value": self.bootstrap._critical_words,
            "Surviving breaks after": ", ".join(map(show_label, self.dates)) or "none",
        }
        rows = [
            [str(i), show_label(date), *(("yes", show_label(twin)) if survives else ("no", ""))]
            for i, date, _, survives, twin in self.table.itertuples()
        ]
        grid = Grid("Breaks", ["break", "after", "survives", "bootstrap's date"], rows)
        return Summary(paper.heading, facts, self.verdict, check, grid, *segments)


def surviving_breaks(
    returns: SeriesLike,
    *,
    statistic: Statistic = "robust",
    significance: float = 0.05,
    critical: Literal["asymptotic", "simulated"] = "asymptotic",
    min_segment: int = MIN_SEGMENT,
    demean: bool = True,
    seed: int | None = None,
    threads: int | None = None,
) -> SurvivingBreaks:
    """Run `variance_breaks` with these options, and again with critical="bootstrap".

    A series that the bootstrap cannot take still gets the first search, and the reason.

    Args:
        returns: a Series, array or list of returns, oldest first.
        statistic: "robust" or "iid", as in `variance_breaks`.
        significance: the chance of a false finding that the test allows.
        critical: the first search's critical values: "asymptotic" or "simulated".
        min_segment: the fewest observations between two breaks.
        demean: subtract the mean of the whole series first.
        seed: fixes the random draws. By default one is drawn, and kept in the result.
        threads: how many to use; by default every core. The result is the same for any count.

    Returns:
        `SurvivingBreaks`.

    Raises:
        InputError: if the series is too short, constant or not finite, or an option is invalid.
    """
    series, seed, threads = as_returns(returns), choose_seed(seed), thread_count(threads)
    check_choice("critical", critical, ("asymptotic", "simulated"))

    def search(source: Literal["asymptotic", "simulated", "bootstrap"]) -> VarianceBreaks:
        return variance_breaks(
            series,
            statistic=statistic,
            significance=significance,
            critical=source,
            min_segment=min_segment,
            demean=demean,
            seed=None if source == "asymptotic" else seed,
            threads=threads,
        )

    found = search(critical)
    try:
        return SurvivingBreaks(found, search("bootstrap"), "", seed)
    except InputError as error:
        return SurvivingBreaks(found, None, str(error), seed)
