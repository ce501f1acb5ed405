"""A variance that reverts to a moving trend."""

from dataclasses import dataclass

from volcast import _core
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class ComponentGARCH(EstimatedModel):
    """h_t = q_t + alpha (z_{t-1}^2 - q_{t-1}) + beta (h_{t-1} - q_{t-1}), about the trend
    q_t = omega + rho q_{t-1} + phi (z_{t-1}^2 - h_{t-1}) (Engle and Lee 1999).

    The bounds alpha + beta < rho < 1 and 0 <= phi <= beta keep the variance positive. The
    persistence is rho, and variance regressors add to omega.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return "Component GARCH"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("component_garch", specification)
