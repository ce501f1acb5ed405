"""The forecasters of a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from volcast.backtest.defaults import defaults_for
from volcast.backtest.walk import EXPANDING
from volcast.backtest.windows import Rolling, SinceBreak, Weighted, Window
from volcast.common.arguments import check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.frequency import UNDATED, Frequency, frequency_of
from volcast.data.inputs import FrameLike, as_columns
from volcast.volatility.auto import Auto
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.garch import GARCH, GJR
from volcast.volatility.har import HAR
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH
from volcast.volatility.realized_garch import RealizedGARCH


@dataclass(frozen=True)
class Combination:
    """The mean of the other forecasters' forecasts, without the `trim` highest and lowest.

    Args:
        trim: how many of the highest and of the lowest forecasts to leave out.
        without: the names of forecasters to leave out.

    Raises:
        InputError: if an option is invalid.
    """

    trim: int = 0
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_integer("trim", self.trim, 0)
        names = (self.without,) if isinstance(self.without, str) else tuple(self.without)
        object.__setattr__(self, "without", names)

    def combine(self, forecasts: Floats) -> Floats:
        """Rows are origins. One with a missing forecast has no combination.

        Args:
            forecasts: a row for each origin and a column for each model.

        Returns:
            One forecast for each row.
        """
        kept = np.sort(forecasts, axis=1)[:, self.trim : forecasts.shape[1] - self.trim]
        return np.where(np.isnan(forecasts).any(axis=1), np.nan, kept.mean(axis=1))


Forecaster = VolatilityModel | tuple[VolatilityModel, Window] | Combination
Field = dict[str, tuple[VolatilityModel, Window] | Combination]

FIELD_NAMES = ("full", "paper")
STANDARD_BENCHMARKS = ("GARCH expanding", "RiskMetrics", "FIGARCH")


def standard_field(returns: FrameLike = None) -> dict[str, Forecaster]:
    """The forecasters of Babikir, Gupta, Mwabutwa and Owusu-Sekyere. All take the mean as zero.

    Args:
        returns: the data whose frequency the windows should suit. By default they suit days.

    Returns:
        Forecasters by name, to pass to `backtest`.

    Raises:
        InputError: if `returns` is not a series or a table.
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


def full_field(returns: FrameLike = None, *, realized: bool = False) -> dict[str, Forecaster]:
    """The command line's forecasters: the `standard_field` and `Auto`.

    Args:
        returns: as in `standard_field`.
        realized: there is a measure, so add the models that are built on one.

    Returns:
        Forecasters by name, to pass to `backtest`.

    Raises:
        InputError: if `returns` is not a series or a table.
    """
    return widened(standard_field(returns), check_flag("realized", realized))


def widened(field: Mapping[str, Forecaster], has_measure: bool) -> dict[str, Forecaster]:
    """The field's combinations stay the means of the same forecasters."""
    added: dict[str, Forecaster] = {"Auto": Auto()}
    if has_measure:
        added["HAR"] = HAR()
        added["Log-HAR"] = HAR(log=True, leverage=True)
        added["Realized GARCH"] = RealizedGARCH(mean="zero")
    return {
        name: replace(entry, without=tuple(added)) if isinstance(entry, Combination) else entry
        for name, entry in field.items()
    } | added


def check_field(forecasters: Mapping[str, Forecaster]) -> Field:
    if not isinstance(forecasters, Mapping) or not forecasters:
        raise InputError("forecasters must map at least one name to a model or (model, window)")
    field: Field = {}
    models = {name for name, entry in forecasters.items() if not isinstance(entry, Combination)}
    for name, entry in forecasters.items():
        if isinstance(entry, Combination) and (unknown := set(entry.without) - models):
            raise InputError(
                f"forecaster {name!r} leaves out {min(unknown)!r}, which is no model here"
            )
        if isinstance(entry, Combination) and len(models - set(entry.without)) <= 2 * entry.trim:
            raise InputError(
                f"forecaster {name!r} needs at least {2 * entry.trim + 1} models to combine"
            )
        paired = isinstance(entry, Combination) or (isinstance(entry, tuple) and len(entry) == 2)
        field[name] = entry if paired else (entry, EXPANDING)  # type: ignore[assignment]
    return field
