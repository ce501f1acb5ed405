"""Fast volatility and risk econometrics."""

from volcast.backtest.study import Backtest, backtest, standard_field
from volcast.backtest.walk import WalkForward, walk_forward
from volcast.backtest.windows import Expanding, Rolling, Weighted
from volcast.common.errors import ConvergenceWarning, DataWarning, InputError
from volcast.common.execution import build_info
from volcast.data import datasets
from volcast.data.reader import read_prices, read_table
from volcast.data.returns import returns
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.batch import BatchFit
from volcast.volatility.coverage import coverage_study
from volcast.volatility.fit import Fit
from volcast.volatility.garch import ARCH, GARCH, GJR
from volcast.volatility.intervals import PredictionIntervals
from volcast.volatility.model import VolatilityModel

__version__ = "0.1.0"

__all__ = [
    "ARCH",
    "GARCH",
    "GJR",
    "Backtest",
    "BatchFit",
    "ConvergenceWarning",
    "DataWarning",
    "Expanding",
    "Fit",
    "InputError",
    "MovingAverage",
    "PredictionIntervals",
    "RiskMetrics",
    "Rolling",
    "VolatilityModel",
    "WalkForward",
    "Weighted",
    "backtest",
    "build_info",
    "coverage_study",
    "datasets",
    "read_prices",
    "read_table",
    "returns",
    "standard_field",
    "walk_forward",
]
