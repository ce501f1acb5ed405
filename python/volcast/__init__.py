"""Fast volatility and risk econometrics."""

from volcast.backtest.comparison import diebold_mariano, model_confidence_set, reality_check, spa
from volcast.backtest.field import Combination, standard_field
from volcast.backtest.study import Backtest, backtest
from volcast.backtest.walk import WalkForward, walk_forward
from volcast.backtest.windows import Expanding, Rolling, SinceBreak, Weighted
from volcast.breaks.icss import variance_breaks
from volcast.common.errors import ConvergenceWarning, DataWarning, InputError
from volcast.common.execution import build_info
from volcast.data import datasets
from volcast.data.reader import read_prices, read_table
from volcast.data.returns import returns
from volcast.diagnostics.correlation import acf, arch_lm, ljung_box, pacf
from volcast.diagnostics.describe import describe
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.batch import BatchFit
from volcast.volatility.coverage import coverage_study
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.fit import Fit
from volcast.volatility.garch import ARCH, GARCH, GJR
from volcast.volatility.intervals import PredictionIntervals
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH

__version__ = "0.1.0"

__all__ = [
    "ARCH",
    "FIGARCH",
    "GARCH",
    "GJR",
    "MSGARCH",
    "Backtest",
    "BatchFit",
    "Combination",
    "ConvergenceWarning",
    "DataWarning",
    "Expanding",
    "Fit",
    "InputError",
    "MovingAverage",
    "PredictionIntervals",
    "RiskMetrics",
    "Rolling",
    "SinceBreak",
    "VolatilityModel",
    "WalkForward",
    "Weighted",
    "acf",
    "arch_lm",
    "backtest",
    "build_info",
    "coverage_study",
    "datasets",
    "describe",
    "diebold_mariano",
    "ljung_box",
    "model_confidence_set",
    "pacf",
    "read_prices",
    "read_table",
    "reality_check",
    "returns",
    "spa",
    "standard_field",
    "variance_breaks",
    "walk_forward",
]
