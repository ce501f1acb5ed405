"""ARCH, GARCH, GJR and IGARCH."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, ClassVar, Literal

from volcast import _core
from volcast.common.arguments import check_choice, check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.volatility.estimated import MEAN_TERMS, EstimatedModel


@dataclass(frozen=True, kw_only=True)
class TargetableModel(EstimatedModel):
    """A model whose variance is linear in past squares.

    Args:
        variance_targeting: set omega = mean(z^2) (1 - persistence) instead of estimating it.
    """

    variance_targeting: bool = False

    def _check_variance_options(self) -> None:
        super()._check_variance_options()
        if check_flag("variance_targeting", self.variance_targeting):
            self._refuse("variance targeting", "variance_regressors")
            if "omega" in dict(self.fixed):
                raise InputError("variance targeting sets omega, so it cannot be fixed")

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        return super().description + (", variance targeting" if self.variance_targeting else "")

    def _options(self, x: Floats | None) -> dict[str, object]:
        return super()._options(x) | {"variance_targeting": self.variance_targeting}


@dataclass(frozen=True)
class ARCH(TargetableModel):
    """h_t = omega + sum_i alpha_i z_{t-i}^2 (Engle 1982).

    Args:
        lags: the number of squared shocks.
        estimator: "qmle", or "linear" for the two least-squares steps of Bose and Mukherjee (2003).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    lags: int = 1
    estimator: Literal["qmle", "linear"] = field(default="qmle", kw_only=True)

    def _check_variance_options(self) -> None:
        super()._check_variance_options()
        check_integer("lags", self.lags, 1, 50)
        check_choice("estimator", self.estimator, ("qmle", "linear"))
        if self.estimator == "linear" and self.dist != "normal":
            raise InputError("the linear estimator uses no distribution, so dist has no effect")
        if self.estimator == "linear" and self.variance_targeting:
            raise InputError('variance_targeting needs estimator="qmle"')
        if self.estimator == "linear":
            self._refuse("the linear estimator", *MEAN_TERMS, "variance_regressors", "fixed")

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"ARCH({self.lags})"

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        return super().description + (", linear estimator" if self.estimator == "linear" else "")

    def _start(self, start: Any) -> Floats:
        if self.estimator == "linear":
            raise InputError(
                "the linear estimator is in closed form, so a start would have no effect"
            )
        return super()._start(start)

    def _build(self, specification: _core.Specification) -> _core.Model:
        linear = self.estimator == "linear"
        return _core.make_model("garch", specification, p=self.lags, q=0, linear=linear)


@dataclass(frozen=True)
class GARCH(TargetableModel):
    """h_t = omega + sum_i alpha_i z_{t-i}^2 + sum_j beta_j h_{t-j} (Bollerslev 1986).

    Args:
        p: the number of shock lags.
        q: the number of variance lags.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    p: int = 1
    q: int = 1
    _asymmetric: ClassVar[bool] = False

    def _check_variance_options(self) -> None:
        super()._check_variance_options()
        if isinstance(self.p, Integral) and self.p == 0:
            shocks = {"alpha[1]": 0} | ({"gamma[1]": 0} if self._asymmetric else {})
            raise InputError(
                "p must be at least 1, not 0; for a variance that ignores shocks, keep p=1 and "
                f"pass fixed={shocks}"
            )
        check_integer("p", self.p, 1, 10)
        check_integer("q", self.q, 0, 10)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"{type(self).__name__}({self.p},{self.q})"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model(
            "garch", specification, p=self.p, q=self.q, asymmetric=self._asymmetric
        )


@dataclass(frozen=True)
class GJR(GARCH):
    """GARCH in which a fall adds gamma_i z_{t-i}^2 (Glosten, Jagannathan and Runkle 1993).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    _asymmetric: ClassVar[bool] = True


@dataclass(frozen=True)
class IGARCH(GARCH):
    """GARCH whose last beta makes the persistence one (Engle and Bollerslev 1986).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    def _check_variance_options(self) -> None:
        super()._check_variance_options()
        check_integer("q", self.q, 1)
        self._refuse("IGARCH", "variance_targeting", "max_persistence")
        if self._implied in dict(self.fixed):
            raise InputError(
                f"{self._implied} follows from the others in IGARCH; fix those instead"
            )

    @property
    def _implied(self) -> str:
        return f"beta[{self.q}]"

    @property
    def _not_estimated(self) -> list[str]:
        return [*super()._not_estimated, self._implied]

    def _completed(self, given: dict[Any, float]) -> dict[Any, float]:
        given = super()._completed(given)
        lags = [name for name in given if str(name).startswith(("alpha[", "beta["))]
        rest = 1 - sum(given[name] for name in lags if name != self._implied)
        if abs(given.setdefault(self._implied, rest) - rest) > 1e-9:
            raise InputError(f"in IGARCH {self._implied} must be {rest:.10g}, or be left out")
        return given

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("garch", specification, p=self.p, q=self.q, integrated=True)
