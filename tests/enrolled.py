"""Every model in the contract suite, with parameters to simulate it from. One line enrols one."""

from typing import NamedTuple

import volcast as vc


class Case(NamedTuple):
    model: vc.VolatilityModel
    values: list[float]

    @property
    def params(self):
        return dict(zip(self.model.param_names, self.values, strict=True))

    def sample(self, n, seed=1):
        return self.model.simulate(self.values, n, seed=seed).to_numpy(copy=True)

    def __str__(self):
        return f"{self.model.description}, {self.model.initial_variance} start"


CASES = [
    Case(vc.ARCH(1), [0.05, 0.6, 0.3]),
    Case(vc.ARCH(3, mean="zero", dist="t"), [0.5, 0.2, 0.15, 0.1, 8]),
    Case(vc.ARCH(2, estimator="linear"), [0.05, 0.5, 0.3, 0.15]),
    Case(vc.GARCH(), [0.05, 0.05, 0.1, 0.85]),
    Case(vc.GARCH(mean="zero"), [0.05, 0.1, 0.85]),
    Case(vc.GARCH(dist="t", initial_variance="backcast"), [0.05, 0.05, 0.1, 0.85, 8]),
    Case(vc.GARCH(mean="zero", dist="t"), [0.05, 0.1, 0.85, 8]),
    Case(vc.GARCH(variance_targeting=True), [0.05, 0.05, 0.1, 0.85]),
    Case(vc.GARCH(2, 2, dist="t"), [0.05, 0.1, 0.06, 0.1, 0.3, 0.44, 8]),
    Case(vc.GJR(), [0.05, 0.05, 0.04, 0.12, 0.85]),
    Case(vc.GJR(mean="zero"), [0.05, 0.14, -0.08, 0.85]),
    Case(vc.GJR(dist="t"), [0.05, 0.05, 0.04, 0.12, 0.85, 8]),
    Case(vc.GJR(mean="zero", dist="t", variance_targeting=True), [0.05, 0.04, 0.12, 0.85, 8]),
    Case(vc.GJR(2, 1), [0.05, 0.1, 0.03, 0.05, 0.1, 0.04, 0.75]),
    Case(vc.GARCH(dist="ged"), [0.05, 0.05, 0.1, 0.85, 1.5]),
    Case(vc.GJR(mean="zero", dist="skewt"), [0.05, 0.04, 0.12, 0.85, 8, -0.2]),
    Case(vc.GARCH(ar=1, ma=1), [0.05, 0.6, -0.3, 0.05, 0.1, 0.85]),
    Case(
        vc.GJR(ar=2, in_mean="variance", dist="t"), [0.05, 0.2, -0.1, 0.1, 0.1, 0.04, 0.1, 0.8, 9]
    ),
    Case(vc.GARCH(dist="t", fixed={"nu": 8}, max_persistence=0.99), [0.05, 0.05, 0.1, 0.85, 8]),
    Case(vc.IGARCH(), [0.05, 0.01, 0.06, 0.94]),
    Case(vc.EGARCH(), [0.05, 0.01, 0.15, -0.08, 0.95]),
    Case(vc.EGARCH(mean="zero", dist="skewt"), [0.01, 0.15, -0.08, 0.95, 9, 0.2]),
    Case(vc.EGARCH(2, 1, ma=1, dist="ged"), [0.05, 0.2, 0.01, 0.1, 0.1, -0.1, 0.04, 0.9, 1.5]),
    Case(vc.APARCH(), [0.05, 0.05, 0.12, 0.4, 0.83, 1.5]),
    Case(vc.TARCH(mean="zero", dist="t"), [0.05, 0.1, 0.4, 0.86, 8]),
    Case(vc.FIGARCH(50, ar=1, dist="skewt"), [0.05, 0.2, 0.1, 0.15, 0.4, 0.35, 8, -0.2]),
    Case(vc.FIGARCH(100), [0.05, 0.1, 0.15, 0.4, 0.35]),
    Case(vc.FIGARCH(mean="zero", dist="t"), [0.1, 0.15, 0.3, 0.3, 8]),
    Case(vc.ComponentGARCH(), [0.05, 0.01, 0.1, 0.7, 0.99, 0.04]),
    Case(
        vc.ComponentGARCH(ar=1, in_mean="volatility", dist="skewt"),
        [0.05, 0.2, 0.1, 0.01, 0.1, 0.7, 0.99, 0.04, 8, -0.2],
    ),
    Case(vc.MF2GARCH(21), [0.05, 0.04, 0.12, 0.7, 0.02, 0.13, 0.85]),
    Case(vc.MF2GARCH(5, ma=1, dist="t"), [0.05, 0.2, 0.06, 0.12, 0.5, 0.01, 0.05, 0.94, 9]),
    Case(vc.BetaTEGARCH(mean="zero"), [0.3, 0.96, 0.05, 0.03, 8]),
    Case(vc.BetaTEGARCH(2), [0.05, 0.3, 0.99, 0.03, 0.7, 0.05, 0.04, 8]),
    Case(vc.MSGARCH(mean="zero"), [0.03, 0.05, 0.85, 1.0, 0.15, 0.6, 0.98, 0.05]),
    Case(
        vc.MSGARCH(dist="t", asymmetric=True),
        [0.05, 0.03, 0.03, 0.06, 0.8, 1.0, 0.06, 0.12, 0.65, 0.99, 0.02, 9],
    ),
    Case(
        vc.MSGARCH(3, mean="zero"),
        [0.02, 0.02, 0.7, 0.3, 0.05, 0.7, 4, 0.1, 0.6, 0.97, 0.02, 0.02, 0.96, 0.02, 0.03],
    ),
    Case(vc.RiskMetrics(0.97), []),
    Case(vc.MovingAverage(50), []),
]
