"""Recursions in a power of the variance."""

from dataclasses import dataclass

from volcast import _core
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class APARCH(EstimatedModel):
    """s_t = omega + alpha (|z_{t-1}| - gamma z_{t-1})^delta + beta s_{t-1}, where s is
    h^(delta / 2) (Ding, Granger and Engle 1993).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    _may_amplify_rounding = True  # a tiny delta makes much of a residual that is almost zero

    def _check_variance_options(self) -> None:
        # The persistence is not linear in the parameters.
        self._refuse(self.name, "max_persistence")

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"{type(self).__name__}(1,1)"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("aparch", specification, free_power=True)


@dataclass(frozen=True)
class TARCH(APARCH):
    """APARCH with delta = 1: a recursion in the standard deviation (Zakoian 1994).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("aparch", specification)
