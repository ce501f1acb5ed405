"""Long memory in variance."""

from dataclasses import dataclass

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.volatility.model import EstimatedModel


@dataclass(frozen=True)
class FIGARCH(EstimatedModel):
    """(1 - beta L) h_t = omega + [1 - beta L - (1 - phi L)(1 - L)^d] z_t^2.

    From Baillie, Bollerslev and Mikkelsen (1996), with 0 <= phi <= (1 - d) / 2 and
    0 <= beta <= d + phi.

    Args:
        truncation: the number of lags of z^2 kept in its ARCH form.
    """

    truncation: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("truncation", self.truncation, 1, 100_000)

    @property
    def name(self) -> str:
        return "FIGARCH(1,d,1)"

    def _native(self) -> _core.Model:
        return _core.figarch(self._specification(self.mean, self.dist), self.truncation)
