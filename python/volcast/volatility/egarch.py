"""A recursion in the log of the variance."""

from dataclasses import dataclass

from volcast import _core
from volcast.common.arguments import check_integer
from volcast.volatility.estimated import EstimatedModel


@dataclass(frozen=True)
class EGARCH(EstimatedModel):
    """log h_t = omega + sum_i [alpha_i (|e_{t-i}| - sqrt(2 / pi)) + gamma_i e_{t-i}]
    + sum_j beta_j log h_{t-j} (Nelson 1991).

    Args:
        p: the number of shock lags.
        q: the number of variance lags.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    _may_amplify_rounding = True  # where the recursion is not invertible

    p: int = 1
    q: int = 1

    def _check_variance_options(self) -> None:
        check_integer("p", self.p, 1, 10)
        if check_integer("q", self.q, 0, 10) == 0:
            self._refuse(self.name, "max_persistence")

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"EGARCH({self.p},{self.q})"

    @property
    def _level_is_positive(self) -> bool:
        return False

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("egarch", specification, p=self.p, q=self.q)
