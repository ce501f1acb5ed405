"""A log scale driven by the score of a Student t, which one wild day cannot blow up."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class BetaTEGARCH(EstimatedModel):
    """z_t = exp(omega + l_t) times a t variate of unit scale, with the bounded score u_t and
    l_t = phi l_{t-1} + kappa u_{t-1} + kappa_star sign(-z_{t-1}) (u_{t-1} + 1) (Harvey 2013).

    l starts at zero unless `initial_variance` is "backcast" or a number, which then sets the first
    variance. Variance regressors add to omega.

    Args:
        dist: "t", the only one that it takes.
        components: with 2, l is the sum of a slow component [1] and a fast one [2], and only the
            fast one has kappa_star (Harvey and Sucarrat 2014).

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    components: int = 1
    dist: Literal["normal", "t", "skewt", "ged"] = field(default="t", kw_only=True)
    _distributions: ClassVar[tuple[str, ...]] = ("t",)

    def _check_variance_options(self) -> None:
        check_integer("components", self.components, 1, 2)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return "Beta-t-EGARCH" + "(2 components)" * (self.components == 2)

    @property
    def _level_is_positive(self) -> bool:
        return False

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("beta_t_egarch", specification, components=self.components)
