"""A volatility model's mean, variance and error law, apart from how they are estimated."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice, check_positive
from volcast.common.docstrings import inherit_arguments
from volcast.common.errors import InputError
from volcast.common.generics import TypeVar
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, Observations, SeriesLike, place
from volcast.volatility.history import Stretch
from volcast.volatility.status import Status

if TYPE_CHECKING:
    from volcast.risk.laws import Law

Startup = Literal["sample", "backcast"] | float


@dataclass(frozen=True)
class Equations(ABC):
    """All that a fit needs of its model. `VolatilityModel` adds the methods that make fits."""

    initial_variance: Startup = field(default="sample", kw_only=True)
    _intercept: ClassVar[str] = "omega"  # the parameter that variance regressors add to
    takes_measure: ClassVar[bool] = False  # whether it can use realized=
    _is_likelihood: ClassVar[bool] = True  # whether the core can differentiate one
    _may_amplify_rounding: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        inherit_arguments(cls)

    def __post_init__(self) -> None:
        if isinstance(self.initial_variance, str):
            check_choice("initial_variance", self.initial_variance, ("sample", "backcast"))
        else:
            check_positive("initial_variance", self.initial_variance)

    @property
    @abstractmethod
    def name(self) -> str:
        """A short name, such as GARCH(1,1)."""

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        return self.name

    @abstractmethod
    def _build(self, specification: _core.Specification) -> _core.Model:
        """This model's variance recursion in the C++ core."""

    def _options(self, x: Floats | None) -> dict[str, object]:
        """The fields of the core's Specification."""
        return {"mean": "zero", "initial_variance": self.initial_variance} | self._measured(x)

    @property
    def _channels(self) -> tuple[str, ...]:
        """What it observes with each return. Their rows of `x` follow the regressors'."""
        return ()

    @property
    def _has_returns(self) -> bool:
        """Otherwise it forecasts a measure, whose root stands in for the returns."""
        return True

    def _measured(self, x: Floats | None) -> dict[str, object]:
        given = {} if x is None or not len(x) else {"x": x}
        return {"channels": self._channels, **given} if self._channels else {}

    def _unmeasured(self, regressors: Floats) -> Floats:
        """The rows of `x` for days whose measure is not known."""
        if not self._channels:
            return regressors
        return np.vstack([regressors, np.full((len(self._channels), regressors.shape[1]), np.nan)])

    def _given(self, measures: int, has_returns: bool) -> Self:
        """The model as it is with so many rows of a measure: one, or two with a quarticity."""
        if measures and not self.takes_measure:
            raise InputError(
                f"{self.name} takes no realized measure; Auto, HAR and RealizedGARCH do"
            )
        if not has_returns:
            raise InputError(f"{self.name} needs returns")
        return self

    def _joined(
        self, regressors: Floats, measure: Floats | None, has_returns: bool = True
    ) -> tuple[Self, Floats]:
        """That model, and its rows of `x`."""
        model = self._given(0 if measure is None else len(measure), has_returns)
        if measure is None:
            return model, regressors
        return model, np.vstack([regressors, measure[: len(model._channels)]])

    def _native(self, x: Floats | None = None, first: int = 0) -> _core.Model:
        """`x` has a row for each regressor and channel, and its first column is for day `first`."""
        if x is None or not len(x):
            return self._native_without_x
        return self._build(_core.Specification(**self._options(x), first=first))

    @cached_property
    def _native_without_x(self) -> _core.Model:
        return self._build(_core.Specification(**self._options(None)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native_without_x"}

    def _variance_equation(self, params: Floats, x: Floats) -> tuple[_core.Model, Floats]:
        """The model and its parameters with no mean, and each regressor at its average."""
        return self._native(), params

    @property
    def param_names(self) -> list[str]:
        """The parameters' names, in order."""
        return self._native().names()

    @property
    def regressor_names(self) -> list[str]:
        """The columns that `x` must have."""
        return []

    @property
    def _not_estimated(self) -> list[str]:
        """The parameters that no search chooses."""
        return []

    @property
    def _variance_is_driven(self) -> bool:
        """Whether the variance equation has regressors."""
        return False

    def _bad_roots(self, params: Floats) -> str:
        """Why the mean is not stationary and invertible; empty if it is."""
        return ""

    def _intercepts(self, params: Floats, x: Floats) -> Floats | None:
        """omega plus the variance regressors' terms on each day, if that must not be negative."""
        return None

    def _negative_intercept(self, params: Floats, x: Floats, index: pd.Index) -> str:
        intercepts = self._intercepts(params, x)
        if intercepts is None or intercepts.min() >= 0:
            return ""
        day = int(np.argmax(intercepts < 0))
        return (
            f"in {self.name}, {self._intercept} plus the variance regressors' terms is negative "
            f"({intercepts[day]:.3g}) at {place(index, day)}"
        )

    def _loglik(self, params: Floats, days: Stretch) -> float:
        """Of those days' own residuals and variances."""
        return _core.loglik_of(self._native(), params, days.residuals, days.variance)

    def _innovations(self, params: Floats, days: Stretch) -> Floats:
        """The estimates of e_t that a bootstrap resamples."""
        return days.std_residuals

    def _next_law(self, params: Floats, states: Floats, variances: Floats) -> "Law":
        """The distribution of the next residual, for each row."""
        from volcast.risk.laws import Law

        return Law.of(np.sqrt(variances))

    def _regressors(self, x: FrameLike, index: pd.Index, returns: SeriesLike = None) -> Floats:
        """A row for each of `regressor_names`, and a column for each label."""
        if x is not None:
            raise InputError(f"{self.name} names no regressors, so x would have no effect")
        return np.empty((0, len(index)))

    def _sample_regressors(
        self, x: FrameLike, index: pd.Index, returns: SeriesLike = None
    ) -> Floats:
        """Regressors to estimate on."""
        return self._regressors(x, index, returns)

    def _refuse_bad_input(self, status: Status, series: Observations) -> None:
        if status.is_bad_input:
            cause = status.cause(self._native(), series.index)
            raise InputError(f"cannot fit {self.name} to {series.title} ({series.span()}): {cause}")


Model = TypeVar("Model", bound=Equations, covariant=True, default=Any)
