"""What HAR and Auto share: they use a measure if they are given one, and have no law of motion."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NoReturn, Self

from volcast.common.errors import InputError
from volcast.volatility.model import VolatilityModel

_INPUTS = ("returns", "measure", "quarticity")


@dataclass(frozen=True)
class RegressedModel(VolatilityModel):
    """A model that is estimated by least squares.

    Args:
        inputs: what it was fitted to. A fit sets this on its own copy of the model.
    """

    inputs: tuple[str, ...] = field(default=("returns",), kw_only=True, compare=False, repr=False)
    takes_measure: ClassVar[bool] = True
    _is_likelihood: ClassVar[bool] = False

    @property
    def _channels(self) -> tuple[str, ...]:
        return tuple(name for name in self.inputs if name != "returns")

    @property
    def _has_returns(self) -> bool:
        return "returns" in self.inputs

    def _given(self, measures: int, has_returns: bool) -> Self:
        inputs = _INPUTS[not has_returns : 1 + measures]
        return self if inputs == self.inputs else replace(self, inputs=inputs)

    def simulate(self, *_arguments: Any, **_options: Any) -> NoReturn:
        """Refused: only a fit can be simulated.

        Raises:
            InputError: always.
        """
        raise InputError(
            f"{self.name} has no law of motion to start from nothing; use fit.simulate"
        )
