"""Every volatility model, by its name on the command line. Saved fits are restricted to these."""

from volcast.volatility.aparch import APARCH, TARCH
from volcast.volatility.auto import Auto
from volcast.volatility.averages import MovingAverage, RiskMetrics
from volcast.volatility.beta_t_egarch import BetaTEGARCH
from volcast.volatility.component_garch import ComponentGARCH
from volcast.volatility.egarch import EGARCH
from volcast.volatility.figarch import FIGARCH
from volcast.volatility.garch import ARCH, GARCH, GJR, IGARCH
from volcast.volatility.har import HAR
from volcast.volatility.mf2_garch import MF2GARCH
from volcast.volatility.model import VolatilityModel
from volcast.volatility.ms_garch import MSGARCH
from volcast.volatility.realized_garch import RealizedGARCH

MODELS: dict[str, type[VolatilityModel]] = {
    "auto": Auto,
    "garch": GARCH,
    "gjr": GJR,
    "arch": ARCH,
    "egarch": EGARCH,
    "aparch": APARCH,
    "tarch": TARCH,
    "igarch": IGARCH,
    "figarch": FIGARCH,
    "component": ComponentGARCH,
    "mf2": MF2GARCH,
    "beta-t-egarch": BetaTEGARCH,
    "har": HAR,
    "realized-garch": RealizedGARCH,
    "msgarch": MSGARCH,
    "riskmetrics": RiskMetrics,
    "moving-average": MovingAverage,
}

# What select_volatility tries unasked, with each distribution that the model takes.
RIVALS = (
    *(GARCH(), GJR(), EGARCH(), APARCH()),
    *(ComponentGARCH(), MF2GARCH(), BetaTEGARCH(1), BetaTEGARCH(2)),
)
