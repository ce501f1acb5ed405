"""A GJR variance times a long-term level."""

from dataclasses import dataclass
from typing import ClassVar

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class MF2GARCH(EstimatedModel):
    """h_t = g_t tau_t, where g is a GJR(1,1) in z^2 / tau with mean one, and
    tau_t = lambda_0 + lambda_1 V_{t-1} + lambda_2 tau_{t-1} (Conrad and Engle 2025).

    The persistence is lambda_1 + lambda_2, and variance regressors add to lambda_0.

    Args:
        window: V is the mean of this many latest values of z^2 / g.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    window: int = 63
    _intercept: ClassVar[str] = "lambda_0"

    def _check_variance_options(self) -> None:
        check_integer("window", self.window, 2, 10_000)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"MF2-GARCH({self.window})"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("mf2_garch", specification, window=self.window)
