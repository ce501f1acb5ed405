"""Variance breaks, and the segments between them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.result import Result
from volcast.common.summary import Grid, Summary, fixed, number, percent
from volcast.data.frequency import frequency_of
from volcast.data.inputs import Observations, show_label
from volcast.data.scale import Scale
from volcast.volatility.garch import GARCH
from volcast.volatility.model import VolatilityModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SEGMENT_MODEL = GARCH(mean="zero")


@dataclass(frozen=True, eq=False, repr=False)
class VarianceBreaks(Result):
    """Breaks in the variance, and the segments between them.

    Attributes:
        kind: the statistic: "robust" or "iid".
        statistic: that of the test on the whole series.
        lag: the lag of that test's long-run variance.
        significance: the chance of a false finding that was allowed.
        critical_values: the critical values that the search used.
        settled: whether the search stopped moving its breaks.
        given: whether the breaks were given and not searched for.
        seed: the seed that repeats the random draws.
        critical: where the critical values came from.
        critical_error: the standard error over seeds of a bootstrap's `critical_value`.
    """

    _positions: tuple[int, ...]
    kind: str
    statistic: float
    lag: int
    significance: float
    critical_values: pd.Series
    settled: bool
    given: bool
    seed: int | None
    _series: Observations
    _centre: float
    critical: str = "asymptotic"
    critical_error: float = math.nan

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def positions(self) -> list[int]:
        """The number of observations before each break."""
        return list(self._positions)

    @property
    def dates(self) -> pd.Index:
        """The label of the last observation before each break."""
        return self._series.index[[position - 1 for position in self._positions]]

    @property
    def critical_value(self) -> float:
        """For the whole series."""
        table = self.critical_values
        return float(np.interp(len(self._series) ** -0.5, table.index.to_numpy() ** -0.5, table))

    @property
    def _critical_words(self) -> str:
        """The critical value, to the digits that do not depend on the seed."""
        size, value = percent(self.significance), self.critical_value
        if self.seed is None:
            return f"{fixed(value)} ({size}, asymptotic)"
        if self.critical == "bootstrap":
            figure = fixed(value, 1 if self.critical_error < 0.1 else 0)
            return f"about {figure} ({size}, bootstrap with seed {self.seed})"
        figure = fixed(value, 2 if self.significance >= 0.01 else 1)
        return f"about {figure} ({size}, simulated with seed {self.seed})"

    def _pieces(self) -> list[Observations]:
        values, index = self._series.values - self._centre, self._series.index
        cuts = pairwise((0, *self._positions, len(values)))
        return [Observations(values[a:b], index[a:b], self._series.name) for a, b in cuts]

    @property
    def segments(self) -> pd.DataFrame:
        """First and last label, length, and variance about the mean of the whole series."""
        rows = [(p.index[0], p.index[-1], len(p), np.mean(p.values**2)) for p in self._pieces()]
        labels = pd.RangeIndex(1, len(rows) + 1, name="segment")
        return pd.DataFrame(rows, index=labels, columns=["start", "end", "nobs", "variance"])

    def fit_segments(self, model: VolatilityModel = _SEGMENT_MODEL) -> pd.DataFrame:
        """Fit each segment of the demeaned series: estimates, robust standard errors and status.

        A segment that is too short or constant has only a status.

        Args:
            model: the volatility model to fit to each segment.

        Returns:
            A row for each segment.
        """
        rows = []
        for piece in self._pieces():
            try:
                fit = model.fit(piece)
            except InputError as error:
                rows.append({"status": f"failed: {str(error).partition('): ')[2]}"})
                continue
            facts = {name: getattr(fit, name) for name in ("long_run_variance", "loglik", "status")}
            rows.append({**fit.params, **fit.std_errors().add_suffix(" s.e."), **facts})
        names = model.param_names
        columns = [*names, *(f"{n} s.e." for n in names), "long_run_variance", "loglik", "status"]
        segments = self.segments
        return segments.join(pd.DataFrame(rows, index=segments.index, columns=columns))

    def summary(self, model: VolatilityModel = _SEGMENT_MODEL) -> Summary:
        """The test, the breaks and a fit to each segment.

        Args:
            model: the volatility model to fit to each segment.

        Returns:
            Text that a notebook shows as tables.
        """
        lag = f" at lag {self.lag}" if self.kind == "robust" else ""
        facts = {
            "Data": self._series.described(),
            "Statistic": f"{fixed(self.statistic)} ({self.kind}{lag})",
            "Critical value": self._critical_words,
            "Given breaks" if self.given else "Breaks after": ", ".join(map(show_label, self.dates))
            or "none",
        }
        table = self.fit_segments(model)
        cells = table[["start", "end"]].map(show_label)
        cells[frequency_of(self._series.index).periods] = table["nobs"].astype(str)
        cells = cells.join(table[["variance", *model.param_names]].map(lambda x: number(x, 3)))
        notes = [
            f"Segment {i}: {text}." for i, text in table["status"].items() if text != "converged"
        ]
        caption = f"Segments, each fitted by {model.description}"
        return Summary("Variance breaks", facts, Grid.of(caption, cells), *notes)

    def plot(self, ax: Any = None) -> "Figure":
        """The returns, with bands of three standard deviations in each segment.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.common.plotting import BLUE, GREY, label, legend, panels, time_axis

        figure, (panel,) = panels(ax)
        x, segments = time_axis(panel, self._series.index), self.segments
        band = np.repeat(3 * np.sqrt(segments["variance"].to_numpy()), segments["nobs"])
        panel.plot(x, self._series.values, color=GREY, linewidth=0.4, label="Return")
        panel.plot(x, self._centre + band, color=BLUE, label="± 3 standard deviations")
        panel.plot(x, self._centre - band, color=BLUE)
        label(
            panel,
            f"Variance breaks in {self._series.name or 'the series'}",
            Scale.of(self._series).return_axis,
        )
        legend(panel)
        return figure
