"""ARCH, GARCH and GJR."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from volcast import _core
from volcast.common.arguments import check_choice, check_flag, check_integer
from volcast.common.errors import InputError
from volcast.volatility.model import EstimatedModel


@dataclass(frozen=True, kw_only=True)
class TargetableModel(EstimatedModel):
    """A model whose variance is linear in past squares.

    Args:
        variance_targeting: set omega = mean(z^2) (1 - persistence) instead of estimating it.
    """

    variance_targeting: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("variance_targeting", self.variance_targeting)

    @property
    def description(self) -> str:
        return super().description + (", variance targeting" if self.variance_targeting else "")

    def _full_specification(self) -> _core.Specification:
        return self._specification(self.mean, self.dist, targeting=self.variance_targeting)


@dataclass(frozen=True)
class ARCH(TargetableModel):
    """h_t = omega + sum_i alpha_i z_{t-i}^2 (Engle 1982).

    Args:
        lags: the number of squared shocks.
        estimator: "qmle", or "linear" for the two least-squares steps of Bose and Mukherjee (2003).
    """

    lags: int = 1
    estimator: Literal["qmle", "linear"] = field(default="qmle", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("lags", self.lags, 1, 50)
        check_choice("estimator", self.estimator, ("qmle", "linear"))
        if self.estimator == "linear" and self.dist != "normal":
            raise InputError("the linear estimator uses no distribution, so dist has no effect")
        if self.estimator == "linear" and self.variance_targeting:
            raise InputError('variance_targeting needs estimator="qmle"')

    @property
    def name(self) -> str:
        return f"ARCH({self.lags})"

    @property
    def description(self) -> str:
        return super().description + (", linear estimator" if self.estimator == "linear" else "")

    def _native(self) -> _core.Model:
        if self.estimator == "linear":
            return _core.linear_arch(self._full_specification(), self.lags)
        return _core.garch(self._full_specification(), self.lags, 0, False)


@dataclass(frozen=True)
class GARCH(TargetableModel):
    """h_t = omega + sum_i alpha_i z_{t-i}^2 + sum_j beta_j h_{t-j} (Bollerslev 1986).

    Args:
        p: the number of shock lags.
        q: the number of variance lags.
    """

    p: int = 1
    q: int = 1
    _asymmetric: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("p", self.p, 1, 10)
        check_integer("q", self.q, 0, 10)

    @property
    def name(self) -> str:
        return f"{type(self).__name__}({self.p},{self.q})"

    def _native(self) -> _core.Model:
        return _core.garch(self._full_specification(), self.p, self.q, self._asymmetric)


@dataclass(frozen=True)
class GJR(GARCH):
    """GARCH in which a fall adds gamma_i z_{t-i}^2 (Glosten, Jagannathan and Runkle 1993)."""

    _asymmetric: ClassVar[bool] = True
