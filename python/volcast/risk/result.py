"""A VaR and an ES, and how they are read off scenarios."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volcast.common.errors import InputError
from volcast.common.quantiles import rank_at
from volcast.common.result import Floats, Result
from volcast.common.summary import Summary, number, percent, rough
from volcast.data.frequency import UNDATED, Frequency


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Result):
    """Value at Risk and Expected Shortfall, as positive losses.

    Attributes:
        var: the loss that is exceeded with probability 1 - `level`.
        es: the mean loss in that tail.
        level: the confidence level.
        horizon: how many periods the loss covers.
        method: how it was computed.
        frequency: what one period of the data is.
    """

    var: float
    es: float
    level: float
    horizon: int
    method: str
    frequency: Frequency = field(default=UNDATED, kw_only=True)

    def __repr__(self) -> str:
        return str(self.summary())

    def _figures(self, digits: int) -> tuple[str, str]:
        return number(self.var, digits), number(self.es, digits)

    def summary(self) -> Summary:
        """The VaR and ES, and how they were found.

        Returns:
            Text that a notebook shows as tables.
        """
        var, es = self._figures(6)
        facts = {"VaR": var, "ES": es, "Method": self.method}
        return Summary(
            f"{percent(self.level)} risk over {self.frequency.count(self.horizon)}", facts
        )


@dataclass(frozen=True, eq=False, repr=False)
class HistoricalRisk(Risk):
    """VaR and ES from replaying the past on today's positions.

    Attributes:
        scenarios: each past period's loss on each of today's positions, and their "total".
        values: each position's value today, in the base currency.
    """

    scenarios: pd.DataFrame
    values: pd.Series

    def worst(self, count: int = 10) -> pd.DataFrame:
        """The periods with the greatest losses.

        Args:
            count: how many periods.

        Returns:
            Those rows of `scenarios`, worst first.

        Raises:
            InputError: if `count` is not a positive integer.
        """
        table = self.scenarios
        return table.iloc[np.argsort(-table.iloc[:, -1].to_numpy(), kind="stable")[:count]]


@dataclass(frozen=True, eq=False, repr=False)
class NormalRisk(Risk):
    """VaR and ES from a covariance matrix.

    Attributes:
        volatility: the standard deviation of the portfolio's profit.
        contributions: each position's share of the VaR. They sum to it.
        es_contributions: each position's share of the ES. They sum to it.
    """

    volatility: float
    contributions: pd.Series
    es_contributions: pd.Series


@dataclass(frozen=True, eq=False, repr=False)
class ModelRisk(Risk):
    """VaR and ES from a volatility model.

    Attributes:
        seed: the seed of the simulation, or None if there was none.
        paths: how many futures were simulated.
    """

    seed: int | None
    paths: int = 0

    def _figures(self, digits: int) -> tuple[str, str]:
        """With k paths in an exponential tail, the VaR's standard error is (ES - VaR) / sqrt(k)."""
        if not self.paths:
            return super()._figures(digits)
        error = (self.es - self.var) / math.sqrt(self.paths * (1 - self.level))
        return rough(self.var, error), rough(self.es, 2 * error)


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioRisk(ModelRisk):
    """A portfolio's VaR and ES from simulation.

    Attributes:
        contributions: each position's share of the VaR. They sum to it.
        es_contributions: each position's share of the ES. They sum to it.
    """

    contributions: pd.Series = field(kw_only=True)
    es_contributions: pd.Series = field(kw_only=True)


def check_scenarios(count: int, level: float, what: str = "scenarios") -> None:
    needed = math.ceil(round(1 / (1 - level), 7))
    if count < needed:
        raise InputError(
            f"too few {what}: a level of {percent(level)} needs {needed:,}, not {count:,}"
        )


def empirical_tail(losses: Floats, level: float, *, beyond: bool = False) -> tuple[float, float]:
    """VaR is the k-th worst loss, k = ceil(n (1 - level)). ES is the mean of the worst
    n (1 - level) (Acerbi and Tasche 2002), or of those strictly `beyond` VaR."""
    check_scenarios(len(losses), level)
    worst = -np.sort(-losses)[: rank_at(len(losses), 1 - level)]
    var = float(worst[-1])
    if not beyond:
        return var, var + float((worst - var).sum()) / (len(losses) * (1 - level))
    if worst[0] == var:
        raise InputError(
            f"no scenario is worse than the {percent(level)} VaR, so that ES is undefined"
        )
    return var, float(worst[worst > var].mean())
