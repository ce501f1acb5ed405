"""What a correlation fit knows, as plain arrays, for the code that computes from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Protocol

from volcast import _core
from volcast.common.result import Floats, Integers, Result
from volcast.correlation.dynamics import Dynamics, Model
from volcast.correlation.inputs import Panel
from volcast.volatility.fit import Fit
from volcast.volatility.model import VolatilityModel

Margin = Fit[VolatilityModel]


@dataclass(frozen=True, eq=False, repr=False)
class CorrelationState(Result, Generic[Model]):
    """Both stages: the margins with their standardised `residuals`, then the correlations."""

    model: Model
    panel: Panel
    margins: tuple[Margin, ...]
    residuals: Floats
    pairs: Integers
    params: Floats
    objective: float
    converged: bool | None  # None for given parameters
    target: Floats | None = None  # packed, if it is shrunk

    @property
    def param_names(self) -> list[str]:
        return self.model.param_names(self.panel.assets)

    def problem(
        self, residuals: Floats | None = None, *, full: bool = False
    ) -> _core.CorrelationProblem:
        e = self.residuals if residuals is None else residuals
        pairs = self.pairs[:0] if full else self.pairs
        return self.model._problem(e, self.panel.realized, pairs, self.target)

    def extra(self, name: str) -> float | None:
        """g or nu, if the model has it."""
        extras = self.model._extras
        return float(self.params[extras.index(name) - len(extras)]) if name in extras else None

    @cached_property
    def asymmetry_weight(self) -> float:
        """What g counts for beside a + b, which together must stay below one."""
        return self.problem().asymmetry_weight() if self.model.asymmetric else 0.0

    @property
    def dynamics(self) -> Floats:
        return self.model._dynamics(self.params)


class Fitted(Protocol):
    """A correlation fit, as the functions behind its methods see it."""

    @property
    def state(self) -> CorrelationState[Dynamics]: ...
