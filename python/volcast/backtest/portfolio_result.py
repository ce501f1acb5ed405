"""What a portfolio backtest found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volcast.backtest.comparison import FEWEST_ROWS, model_confidence_set
from volcast.backtest.losses import forward_sums
from volcast.backtest.overlap import shortage
from volcast.common.arguments import check_choice, horizon_position
from volcast.common.result import Floats, Result
from volcast.common.summary import Grid, Summary, fixed, number, simulated_pvalue
from volcast.correlation.inputs import Panel
from volcast.correlation.weights import two_funds
from volcast.data.frequency import Frequency, frequency_of
from volcast.data.inputs import show_label
from volcast.data.matrices import Matrices
from volcast.data.scale import Scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioBacktest(Result):
    """Covariance forecasters, judged by their portfolios.

    Risk is the annualised realized standard deviation, sqrt(year w' RCOV w / horizon).

    Attributes:
        params: each model's estimates at each origin.
        horizons: the horizons, in periods.
        periods_per_year: what risk and return are annualised by.
        seed: the seed that repeats the random draws.
    """

    params: dict[str, pd.DataFrame]
    horizons: tuple[int, ...]
    periods_per_year: float
    seed: int
    _panel: Panel
    _origins: pd.Index
    _forecasts: dict[str, Floats]
    _means: Floats

    def __repr__(self) -> str:
        return f"<PortfolioBacktest: {len(self._forecasts)} models, {len(self._origins):,} origins>"

    @property
    def frequency(self) -> Frequency:
        """What one period of the data is."""
        return frequency_of(self._panel.index)

    def forecasts(self, model: str, horizon: int) -> Matrices:
        """The covariance of the next `horizon` days' total return, from each origin.

        Args:
            model: the name of one of the models.
            horizon: one of `horizons`.

        Returns:
            `Matrices`, one for each origin.

        Raises:
            InputError: if the model or the horizon is not one of the study's.
        """
        stack = self._forecasts[check_choice("model", model, self._forecasts)]
        chosen = stack[:, horizon_position(horizon, self.horizons)]
        return Matrices(chosen, self._origins, self._panel.assets, self._panel.known_units)

    def _funds(self, model: str, horizon: int) -> tuple[Floats, Floats]:
        return two_funds(np.asarray(self.forecasts(model, horizon)), self._means)

    def weights(self, model: str, horizon: int) -> pd.DataFrame:
        """The minimum-variance weights chosen at each origin.

        Args:
            model: the name of one of the models.
            horizon: one of `horizons`.

        Returns:
            A row for each origin and a column for each asset.

        Raises:
            InputError: if the model or the horizon is not one of the study's.
        """
        return pd.DataFrame(self._funds(model, horizon)[0], self._origins, self._panel.assets)

    def _risk(self, weights: Floats, horizon: int) -> Floats:
        days, rows = len(self._origins), len(self._origins) - horizon + 1
        returns, realized = self._panel.values[-days:], self._panel.realized
        daily = returns[:, :, None] * returns[:, None, :] if realized is None else realized[-days:]
        w = weights[:rows]
        variance = np.einsum("ti,tij,tj->t", w, forward_sums(daily, horizon), w)
        return np.asarray(np.sqrt(self.periods_per_year / horizon * np.maximum(variance, 0)))

    def risk(self, horizon: int) -> pd.DataFrame:
        """The minimum-variance portfolio's risk: origins by models.

        Args:
            horizon: one of `horizons`.

        Returns:
            A row for each origin and a column for each model.

        Raises:
            InputError: if `horizon` is not one of `horizons`.
        """
        columns = {m: self._risk(self._funds(m, horizon)[0], horizon) for m in self._forecasts}
        return pd.DataFrame(columns, index=self._origins[: len(self._origins) - horizon + 1])

    @property
    def table(self) -> pd.DataFrame:
        """For each model and horizon: the mean risk of the minimum-variance portfolio, its p-value
        in the Model Confidence Set, and the mean over days of sum |change in weight|."""
        parts = {}
        for horizon in self.horizons:
            risk = self.risk(horizon).dropna()
            testable = risk.shape[1] > 1 and len(risk) >= FEWEST_ROWS
            changes = {
                m: self.weights(m, horizon).diff().abs().sum(axis=1, skipna=False)
                for m in self._forecasts
            }
            parts[horizon] = pd.DataFrame(
                {
                    "gmvp": risk.mean(),
                    "mcs_pvalue": model_confidence_set(
                        risk, horizon=horizon, seed=self.seed
                    ).pvalues
                    if testable
                    else np.nan,
                    "turnover": pd.DataFrame(changes).mean(),
                }
            )
        return pd.concat(parts, axis=1, names=["horizon", None])

    def frontier(self, horizon: int, targets: Iterable[float] | None = None) -> pd.DataFrame:
        """The mean realized return and risk, annualised, for each model and annual target return.

        The first row of each model, whose target is NaN, is its minimum-variance portfolio.

        Args:
            horizon: one of `horizons`.
            targets: the annual expected returns to aim for. By default a range is chosen.

        Returns:
            Rows by model, with columns "target", "return" and "risk".

        Raises:
            InputError: if `horizon` is not one of `horizons`.
        """
        year = self.periods_per_year
        if targets is None:
            low, high = year * np.quantile(self._means, [0.05, 0.95])
            targets = np.linspace(low, high, 21)
        levels, rows = [np.nan, *targets], []
        future = forward_sums(self._panel.values[-len(self._origins) :], horizon) * year / horizon
        for model in self._forecasts:
            safest, tilt = self._funds(model, horizon)
            base = (safest * self._means).sum(axis=1, keepdims=True)
            for target in levels:
                w = safest if np.isnan(target) else safest + (target / year - base) * tilt
                earned = pd.Series((w[: len(future)] * future).sum(axis=1)).mean()
                rows.append((model, target, earned, pd.Series(self._risk(w, horizon)).mean()))
        return pd.DataFrame(rows, columns=["model", "target", "return", "risk"]).set_index("model")

    def plot(self, ax: Any = None, *, horizon: int | None = None) -> "Figure":
        """The ex-post frontiers, with a dot at each minimum-variance portfolio.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.
            horizon: one of `horizons`.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        from volcast.common.plotting import label, legend, literal, panels

        horizon = self.horizons[0] if horizon is None else horizon
        figure, (panel,) = panels(ax)
        for model, curve in self.frontier(horizon).groupby("model", sort=False):
            risk, earned = curve["risk"].to_numpy(), curve["return"].to_numpy()
            (line,) = panel.plot(risk[1:], earned[1:], linewidth=1, label=literal(model))
            panel.plot(risk[0], earned[0], "o", color=line.get_color(), markersize=4)
        title = f"Ex-post frontiers, {self.frequency.lasting(horizon)} horizon"
        unit = Scale.of(self._panel.column(0)).stored_unit
        label(panel, title, f"Annual return{unit}", f"Annualised volatility{unit}")
        legend(panel, 2)
        return figure

    def summary(self) -> Summary:
        """Each model's portfolio risk, with tests.

        Returns:
            Text that a notebook shows as tables.
        """
        table, frequency = self.table, self.frequency
        grids: list[Grid | str] = []
        for horizon in self.horizons:
            part: Any = table[horizon]
            cells = part.map(fixed).assign(gmvp=part["gmvp"].map(lambda x: number(x, 5)))
            cells["mcs_pvalue"] = part["mcs_pvalue"].map(simulated_pvalue)
            cells.columns = ["risk", "MCS p-value", "turnover"]
            caption = f"Minimum-variance portfolios, {frequency.lasting(horizon)} horizon"
            grids.append(Grid.of(caption, cells))
            grids.append(shortage(len(self._origins) - horizon + 1, horizon, frequency))
        span = f"{len(self._origins):,} origins from {show_label(self._origins[0])}"
        source = "returns" if self._panel.realized is None else "realized covariances"
        return Summary("Portfolio backtest", {"Out of sample": span, "Risk from": source}, *grids)
