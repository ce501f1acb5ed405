"""Fast volatility and risk econometrics."""

from volcast.arima.effects import outlier_regressors
from volcast.arima.model import ARIMA
from volcast.arima.outliers import detect_outliers
from volcast.arima.selection import select_arima
from volcast.backtest.comparison import diebold_mariano, model_confidence_set, reality_check, spa
from volcast.backtest.field import Combination, full_field, standard_field
from volcast.backtest.portfolio import portfolio_backtest
from volcast.backtest.rolling_risk import rolling_risk
from volcast.backtest.study import Backtest, backtest
from volcast.backtest.var_tests import var_backtest
from volcast.backtest.walk import WalkForward, walk_forward
from volcast.backtest.windows import Expanding, Rolling, SinceBreak, Weighted
from volcast.breaks.icss import variance_breaks
from volcast.breaks.survival import surviving_breaks
from volcast.common.errors import ConvergenceWarning, DataWarning, DegenerateWarning, InputError
from volcast.common.execution import build_info
from volcast.correlation.rdcc import RDCC
from volcast.correlation.realized import read_realized_covariance, realized_covariance
from volcast.correlation.weights import (
    efficient_frontier,
    minimum_variance_weights,
    target_return_weights,
)
from volcast.data import datasets
from volcast.data.intraday import realized_measures
from volcast.data.quality import price_problems
from volcast.data.ranges import range_variance
from volcast.data.reader import read_bars, read_prices, read_table
from volcast.data.returns import returns
from volcast.diagnostics.correlation import acf, arch_lm, ljung_box, pacf
from volcast.diagnostics.density import berkowitz
from volcast.diagnostics.describe import describe
from volcast.report.page import report
from volcast.risk.historical import historical_risk
from volcast.risk.normal import normal_risk
from volcast.storage.files import load, save
from volcast.universe.run import backtest_many
from volcast.volatility.aparch import APARCH, TARCH
from volcast.volatility.auto import Auto
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.batch import BatchFit
from volcast.volatility.beta_t_egarch import BetaTEGARCH
from volcast.volatility.component_garch import ComponentGARCH
from volcast.volatility.coverage import coverage_study
from volcast.volatility.egarch import EGARCH
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.fit import Fit
from volcast.volatility.garch import ARCH, GARCH, GJR, IGARCH
from volcast.volatility.har import HAR
from volcast.volatility.intervals import PredictionIntervals
from volcast.volatility.mf2_garch import MF2GARCH
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH
from volcast.volatility.realized_garch import RealizedGARCH
from volcast.volatility.selection import model_grid, select_volatility

__version__ = "0.2.0"

__all__ = [
    "APARCH",
    "ARCH",
    "ARIMA",
    "EGARCH",
    "FIGARCH",
    "GARCH",
    "GJR",
    "HAR",
    "IGARCH",
    "MF2GARCH",
    "MSGARCH",
    "RDCC",
    "TARCH",
    "Auto",
    "Backtest",
    "BatchFit",
    "BetaTEGARCH",
    "Combination",
    "ComponentGARCH",
    "ConvergenceWarning",
    "DataWarning",
    "DegenerateWarning",
    "Expanding",
    "Fit",
    "InputError",
    "MovingAverage",
    "PredictionIntervals",
    "RealizedGARCH",
    "RiskMetrics",
    "Rolling",
    "SinceBreak",
    "VolatilityModel",
    "WalkForward",
    "Weighted",
    "acf",
    "arch_lm",
    "backtest",
    "backtest_many",
    "berkowitz",
    "build_info",
    "coverage_study",
    "datasets",
    "describe",
    "detect_outliers",
    "diebold_mariano",
    "efficient_frontier",
    "full_field",
    "historical_risk",
    "ljung_box",
    "load",
    "minimum_variance_weights",
    "model_confidence_set",
    "model_grid",
    "normal_risk",
    "outlier_regressors",
    "pacf",
    "portfolio_backtest",
    "price_problems",
    "range_variance",
    "read_bars",
    "read_prices",
    "read_realized_covariance",
    "read_table",
    "reality_check",
    "realized_covariance",
    "realized_measures",
    "report",
    "returns",
    "rolling_risk",
    "save",
    "select_arima",
    "select_volatility",
    "spa",
    "standard_field",
    "surviving_breaks",
    "target_return_weights",
    "var_backtest",
    "variance_breaks",
    "walk_forward",
]
