"""Averages of squared returns. They estimate nothing, take the mean as zero, and forecast flat."""

from dataclasses import dataclass

from volcast import _core
from volcast.common.arguments import check_fraction, check_integer
from volcast.volatility.model import VolatilityModel


@dataclass(frozen=True)
class RiskMetrics(VolatilityModel):
    """h_t = decay h_{t-1} + (1 - decay) r_{t-1}^2 (RiskMetrics 1996).

    Args:
        decay: the weight of the last variance, between 0 and 1.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    decay: float = 0.94

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fraction("decay", self.decay)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"RiskMetrics({self.decay:g})"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("riskmetrics", specification, decay=self.decay)


@dataclass(frozen=True)
class MovingAverage(VolatilityModel):
    """h_t = the mean of the last `window` squared returns, held constant in a simulation.

    Args:
        window: how many squared returns to average.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    window: int = 250

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("window", self.window, 2, 100_000)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"MovingAverage({self.window})"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("moving_average", specification, window=self.window)
