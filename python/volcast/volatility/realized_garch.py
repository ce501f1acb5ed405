"""A GARCH that is driven by a realized measure, and explains that measure too."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.volatility.estimated import EstimatedModel
from volcast.volatility.fit import Fit
from volcast.volatility.history import Stretch


@dataclass(frozen=True, eq=False, repr=False)
class RealizedFit(Fit["RealizedGARCH"]):
    """Its `loglik` is the joint one, of the returns and the log of the measure."""

    @property
    def loglik_of_returns(self) -> float:
        """The part that can be compared with another model's `loglik`."""
        return EstimatedModel._loglik(self.model, self.state.params, self.state.days)


@dataclass(frozen=True)
class RealizedGARCH(EstimatedModel):
    """log h_t = omega + sum_i gamma_i log x_{t-i} + sum_j beta_j log h_{t-j}, with the measure
    log x_t = xi + phi log h_t + tau_1 e_t + tau_2 (e_t^2 - 1) + u_t (Hansen, Huang and Shek 2012).

    x is given as `realized`, and a zero counts as missing. u is normal with variance `var_u`. The
    first max(p, q) days have the `initial_variance`.

    Args:
        p: the lags of the measure. The paper's "(1,2)" is p=2, q=1.
        q: the lags of the variance.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    p: int = 1
    q: int = 1
    takes_measure: ClassVar[bool] = True
    _fit_class: ClassVar[type[Fit]] = RealizedFit

    def _check_variance_options(self) -> None:
        check_integer("p", self.p, 1, 10)
        check_integer("q", self.q, 0, 10)
        self._refuse("RealizedGARCH", "max_persistence")
        if held := {"omega", "xi"} & dict(self.fixed).keys():
            raise InputError(f"{min(held)} depends on the measure's units, and cannot be fixed")

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"Realized GARCH({self.p},{self.q})"

    @property
    def _level_is_positive(self) -> bool:
        return False

    @property
    def _channels(self) -> tuple[str, ...]:
        return ("measure",)

    def _given(self, measures: int, has_returns: bool) -> Self:
        if not measures:
            raise InputError(f"{self.name} needs a measure of each day's variance, as realized=")
        return super()._given(measures, has_returns)

    def _loglik(self, params: Floats, days: Stretch) -> float:
        named, seen = dict(zip(self.param_names, params, strict=True)), days.x[-1] > 0
        e = days.std_residuals[seen]
        u = np.log(days.x[-1, seen]) - named["xi"] - named["phi"] * np.log(days.variance[seen])
        u -= named["tau[1]"] * e + named["tau[2]"] * (e**2 - 1)
        deviance = u @ u / named["var_u"] + len(u) * math.log(2 * math.pi * named["var_u"])
        return super()._loglik(params, days) - 0.5 * float(deviance)

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("realized_garch", specification, p=self.p, q=self.q)
