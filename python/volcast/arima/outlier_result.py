"""The outliers that a search found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.arima.effects import Effect, EffectFilters
from volcast.arima.fit import ARIMAFit
from volcast.arima.model import ARIMA
from volcast.common.arguments import check_horizon, listing
from volcast.common.errors import InputError
from volcast.common.result import Floats, Result, steps
from volcast.common.summary import Grid, Summary, fixed, number
from volcast.data.future import future_rows
from volcast.data.inputs import Observations, show_label
from volcast.data.regressors import as_regressors
from volcast.data.units import KEY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAST = (
    "The last observation is an outlier whose type cannot be known until more data arrives. "
    "Forecasts treat it as {}."
)


@dataclass(frozen=True, eq=False, repr=False)
class Outliers(Result):
    """The outliers of a series, and the model that allows for them.

    Attributes:
        fit: after a joint search it has the effects as regressors, and after a sequential one it is
            a fit to the adjusted series.
        stopped: why the search ended.
        critical: the size that a statistic had to reach.
        significance: the chance of a false outlier that set `critical`, if one was given.
    """

    fit: ARIMAFit[ARIMA]
    stopped: str
    critical: float
    significance: float | None
    _notes: tuple[str, ...]
    _series: Observations
    _effects: dict[Effect, tuple[float, float]]  # size and statistic
    _shaping_arma: Floats
    _delta: float
    _joint: bool
    _several_kinds: bool

    def __repr__(self) -> str:
        return str(self.summary())

    def _untyped(self, effect: Effect) -> bool:
        return self._several_kinds and effect.position == len(self._series) - 1

    @property
    def notes(self) -> list[str]:
        """Cautions on reading the result."""
        return [*self._notes, *(_LAST.format(e.kind) for e in self._effects if self._untyped(e))]

    @property
    def table(self) -> pd.DataFrame:
        """Observations count from 1. The t-values use the search's scale of the residuals."""
        rows = [
            (
                e.position + 1,
                self._series.index[e.position],
                "unknown" if self._untyped(e) else e.kind,
                *values,
            )
            for e, values in self._effects.items()
        ]
        return pd.DataFrame(rows, columns=["observation", "date", "type", "effect", "t_value"])

    def _patterns(self, horizon: int = 0) -> Floats:
        filters = EffectFilters(
            self.fit.model, self._shaping_arma, self._delta, len(self._series) + horizon
        )
        return filters.regressors(list(self._effects))

    def _total(self, horizon: int = 0) -> Floats:
        return np.asarray([size for size, _ in self._effects.values()] @ self._patterns(horizon))

    @property
    def effects(self) -> pd.Series:
        """Their total at each date."""
        return self._series.label(self._total(), "effect")

    @property
    def adjusted(self) -> pd.Series:
        """The series less the effects. Returns keep the record of their units."""
        series = self._series
        adjusted = series.label(series.values - self._total(), series.name)
        if series.units_record is not None:
            adjusted.attrs[KEY] = series.units_record
        return adjusted

    def forecast(self, horizon: int = 1, x: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Forecasts of the observed series: shifts stay, and the other effects run their course.

        The variance allows for the error in the effects' sizes, which matters for recent ones.

        Args:
            horizon: how many periods ahead.
            x: the regressors' values over the horizon.
            level: the coverage of the limits.

        Returns:
            A row for each step.

        Raises:
            InputError: if the horizon is out of range, or the model has regressors and `x` does not
                cover it.
        """
        patterns = self._patterns(check_horizon(horizon))
        names = [effect.name for effect in self._effects]
        if not self._joint or not names:
            table = self.fit._forecast(horizon, x, level, patterns)
            for column in ("mean", "lower", "upper"):
                table[column] += self._total(horizon)[-horizon:]
            return table
        own = self.fit.state.design.names[self.fit.model.has_constant : -len(names)]
        x, ahead = future_rows(x, self._series.index, horizon) if own else (x, steps(horizon))
        values, given = as_regressors(x, ahead)
        if len(given) != len(own):
            raise InputError(
                f"x must hold the next {horizon} values of {listing(own) or 'no regressor'}"
            )
        labelled = isinstance(x, pd.DataFrame) and not isinstance(x.columns, pd.RangeIndex)
        future = pd.DataFrame(
            np.vstack([values, patterns[:, -horizon:]]).T,
            columns=[*(given if labelled else own), *names],
        )
        return self.fit._forecast(horizon, future, level, patterns)

    def summary(self) -> Summary:
        """The model, and each outlier with its size.

        Returns:
            Text that a notebook shows as tables.
        """
        fit, table = self.fit, self.table
        arma = ", ".join(f"{name} {fixed(fit.params[name])}" for name in fit.model.arma_names)
        critical = fixed(self.critical, 2)
        if self.significance is not None:
            critical += f", for a {100 * self.significance:g}% chance of any false outlier"
        facts = {
            "Data": self._series.described(),
            "Model": f"{fit.model.name}: {arma}{', ' if arma else ''}sigma {number(fit.sigma)}",
            "Critical value": critical,
            "Stopped": self.stopped,
        }
        rows = [
            [show_label(date), str(at), kind, number(size), fixed(t, 2)]
            for at, date, kind, size, t in table.to_numpy()
        ]
        found = (
            Grid("", ["date", "observation", "type", "effect", "t-value"], rows)
            if rows
            else "None were found."
        )
        return Summary("Outliers", facts, found, *self.notes)

    def plot(self, ax: Any = None) -> "Figure":
        """The series with and without the effects, and each one marked.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.common.plotting import BLUE, GREY, RED, label, legend, panels, time_axis

        figure, (panel,) = panels(ax)
        x, y = time_axis(panel, self._series.index), self._series.values
        panel.plot(x, y, color=GREY, linewidth=0.8, label="Observed")
        panel.plot(x, self.adjusted, color=BLUE, linewidth=0.8, label="Adjusted")
        at = [effect.position for effect in self._effects]
        panel.plot(x[at], y[at], "o", color=RED, markersize=4, label="Outlier")
        for position, kind in zip(at, self.table["type"], strict=True):
            panel.annotate(
                kind,
                (x[position], y[position]),
                (3, 4),
                textcoords="offset points",
                color=RED,
                size=7,
            )
        label(
            panel,
            f"Outliers in {self._series.name or 'the series'}",
            str(self._series.name or "Value"),
        )
        legend(panel)
        return figure
