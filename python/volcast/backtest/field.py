"""The forecasters of a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from volcast.backtest.defaults import defaults_for
from volcast.backtest.walk import EXPANDING
from volcast.backtest.windows import Rolling, SinceBreak, Weighted, Window
from volcast.common.arguments import check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import FrameLike, as_columns
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.garch import GARCH, GJR
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH


@dataclass(frozen=True)
class Combination:
    """The mean of the other forecasters' forecasts, without the `trim` highest and lowest."""

    trim: int = 0

    def __post_init__(self) -> None:
        check_integer("trim", self.trim, 0)

    def combine(self, forecasts: Floats) -> Floats:
        """Rows are origins. One with a missing forecast has no combination."""
        kept = np.sort(forecasts, axis=1)[:, self.trim : forecasts.shape[1] - self.trim]
        return np.where(np.isnan(forecasts).any(axis=1), np.nan, kept.mean(axis=1))


Forecaster = VolatilityModel | tuple[VolatilityModel, Window] | Combination
Field = dict[str, tuple[VolatilityModel, Window] | Combination]

STANDARD_BENCHMARKS = ("GARCH expanding", "RiskMetrics", "FIGARCH")


def standard_field(returns: FrameLike = None) -> dict[str, Forecaster]:
    """The forecasters of Babikir, Gupta, Mwabutwa and Owusu-Sekyere. All take the mean as zero.

    Args:
        returns: the data whose frequency the windows should suit. By default they suit days.
    """
    return field_for(UNDATED if returns is None else frequency_of(as_columns(returns)[1]))


def field_for(frequency: Frequency) -> dict[str, Forecaster]:
    garch, defaults = GARCH(mean="zero"), defaults_for(frequency)
    return {
        "GARCH expanding": garch,
        "RiskMetrics": RiskMetrics(),
        "FIGARCH": FIGARCH(mean="zero"),
        "GARCH rolling 0.50": (garch, Rolling(0.5)),
        "GARCH rolling 0.25": (garch, Rolling(0.25)),
        "GARCH weighted": (garch, Weighted()),
        "GARCH with breaks": (garch, SinceBreak(defaults.since_break)),
        "Moving average": MovingAverage(defaults.moving_average),
        "GJR": GJR(mean="zero"),
        "MS-GARCH": MSGARCH(mean="zero"),
        "Mean": Combination(),
        "Trimmed mean": Combination(trim=1),
    }


def check_field(forecasters: Mapping[str, Forecaster]) -> Field:
    if not isinstance(forecasters, Mapping) or not forecasters:
        raise InputError("forecasters must map at least one name to a model or (model, window)")
    field: Field = {}
    models = sum(not isinstance(entry, Combination) for entry in forecasters.values())
    for name, entry in forecasters.items():
        if isinstance(entry, Combination) and models <= 2 * entry.trim:
            raise InputError(
                f"forecaster {name!r} needs at least {2 * entry.trim + 1} models to combine"
            )
        paired = isinstance(entry, Combination) or (isinstance(entry, tuple) and len(entry) == 2)
        field[name] = entry if paired else (entry, EXPANDING)  # type: ignore[assignment]
    return field
