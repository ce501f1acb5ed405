"""Long memory in variance."""

from dataclasses import dataclass

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class FIGARCH(EstimatedModel):
    """(1 - beta L) h_t = omega + [1 - beta L - (1 - phi L)(1 - L)^d] z_t^2.

    From Baillie, Bollerslev and Mikkelsen (1996), with 0 <= phi <= (1 - d) / 2 and
    0 <= beta <= d + phi.

    Args:
        truncation: the number of lags of z^2 kept in its ARCH form.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    truncation: int = 1000

    def _check_variance_options(self) -> None:
        check_integer("truncation", self.truncation, 1, 100_000)
        self._refuse("FIGARCH", "in_mean", "variance_regressors", "max_persistence")

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return "FIGARCH(1,d,1)"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("figarch", specification, truncation=self.truncation)
