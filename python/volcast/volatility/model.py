"""What every volatility model can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    check_cells,
    check_choice,
    check_fraction,
    check_integer,
    check_positive,
    choose_seed,
    listing,
)
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import progress_bar, thread_count
from volcast.common.result import Floats, Integers
from volcast.data.inputs import (
    FrameLike,
    Observations,
    SeriesLike,
    as_floats,
    as_frame,
    as_returns,
    warn_of_price_columns,
)
from volcast.volatility.batch import BatchFit
from volcast.volatility.fit import Fit
from volcast.volatility.status import Outcome, Status, selected

if TYPE_CHECKING:
    from volcast.risk.laws import Law

Params = Mapping[str, float] | pd.Series | Sequence[float] | Floats
Startup = Literal["sample", "backcast"] | float

_BURN_IN = 1000


@dataclass(frozen=True)
class VolatilityModel(ABC):
    """A model for r_t = mu + z_t, z_t = sqrt(h_t) e_t, where e_t has unit variance.

    Args:
        initial_variance: every pre-sample z^2 and h. "sample" is the mean of z^2 over the
            estimation window, "backcast" is the arch package's rule, and a number is itself.
    """

    initial_variance: Startup = field(default="sample", kw_only=True)
    _fit_class: ClassVar[type[Fit]] = Fit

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
        return self.name

    @abstractmethod
    def _native(self) -> _core.Model:
        """This model in the C++ core."""

    def _specification(
        self, mean: str = "zero", dist: str = "normal", *, targeting: bool = False
    ) -> _core.Specification:
        startup = self.initial_variance
        if isinstance(startup, str):
            return _core.Specification(mean, dist, startup, math.nan, targeting)
        return _core.Specification(mean, dist, "given", startup, targeting)

    @property
    def param_names(self) -> list[str]:
        return self._native().names()

    def fit(self, returns: SeriesLike, *, decay: float | None = None) -> Fit:
        """Estimate the model. With `decay`, day t of T has weight decay ** (T - t)."""
        series = as_returns(returns)
        native = self._native()
        weight = self._decay(decay)
        params, loglik, rows, _ = _core.fit(native, series.values, weight, [], True)
        fit = self._fit_from(series, params[0], loglik[0], rows[0], weight)
        if not fit.converged:
            warn(f"{self.name} on {series.title}: {fit.status}", ConvergenceWarning)
        return fit

    def filter(self, returns: SeriesLike, params: Params) -> Fit:
        """Run the model over a series at given parameters, by name or in order."""
        series = as_returns(returns)
        native, point = self._native(), self._point(params).copy()
        if flaw := _core.find_flaw(native, series.values).tolist():
            self._refuse_bad_input(Status(*flaw[0]), series)
        loglik = _core.differentiate(native, series.values, point, 1.0, False)[0]
        return self._fit_class.of(self, series, point, loglik, Status(Outcome.GIVEN), 1.0)

    def fit_many(
        self,
        frame: FrameLike,
        *,
        decay: float | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> BatchFit:
        """Fit every column. One that cannot be fitted gets a status, and the rest go on."""
        values, index, columns = as_frame(frame)
        warn_of_price_columns(values, columns)
        with progress_bar(progress, f"Fitting {self.name}", len(columns)) as report:
            (params, loglik, rows, _), counts = _core.fit_many(
                self._native(), values, self._decay(decay), thread_count(threads), report
            )
        return BatchFit(self, columns, index, params, loglik, rows, counts)

    def simulate(
        self, params: Params, n: int, *, seed: int | None = None, burn: int | None = None
    ) -> pd.Series:
        """Simulate `n` returns. The seed used is in the result's ``attrs["seed"]``.

        The path starts at `initial_variance` if that is a number, else at the long-run variance,
        else at 1. Its first `burn` steps are dropped: by default 1,000 if it starts at the
        long-run variance, and otherwise none.
        """
        native = self._native()
        point = self._point(params)
        check_cells("the path", check_integer("n", n))
        seed = choose_seed(seed)
        long_run = native.long_run_variance(point)
        if not isinstance(self.initial_variance, str):
            start, default_burn = float(self.initial_variance), 0
        else:
            start, default_burn = (long_run, _BURN_IN) if math.isfinite(long_run) else (1.0, 0)
        burn = default_burn if burn is None else check_integer("burn", burn, 0)
        state = _core.initial_state(native, point, start)
        returns, _ = _core.simulate(native, point, state, 1, n, burn, seed, 1, None)
        path = pd.Series(returns[0], name="return")
        path.attrs["seed"] = seed
        return path

    def _fit_from(
        self, series: Observations, params: Floats, loglik: float, row: Integers, decay: float
    ) -> Fit:
        status = Status(*row.tolist())
        self._refuse_bad_input(status, series)
        return self._fit_class.of(self, series, params, float(loglik), status, decay)

    def _fit_columns(self, columns: list[Observations], threads: int | None) -> list[Fit]:
        """Whole fits of series of one length, estimated as a batch."""
        values = np.array([column.values for column in columns]).T
        (params, loglik, rows, _), _ = _core.fit_many(
            self._native(), values, 1.0, thread_count(threads), None
        )
        return [
            self._fit_from(*each, 1.0) for each in zip(columns, params, loglik, rows, strict=True)
        ]

    def _innovations(self, fit: Fit) -> Floats:
        """The estimates of e_t that a bootstrap resamples."""
        return np.asarray((fit._series.values - fit._mean) / np.sqrt(fit._variance))

    def _next_law(self, params: Floats, states: Floats, variances: Floats) -> "Law":
        """The distribution of the next residual, for each row."""
        from volcast.risk.laws import Law

        return Law.of(np.sqrt(variances), params[:, -1] if "nu" in self.param_names else None)

    def _refuse_bad_input(self, status: Status, series: Observations) -> None:
        if status.is_bad_input:
            cause = status.cause(self._native(), series.index)
            raise InputError(f"cannot fit {self.name} to {series.title} ({series.span()}): {cause}")

    def _decay(self, decay: float | None) -> float:
        if decay is None:
            return 1.0
        if not self.param_names:
            raise InputError(f"{self.name} estimates nothing, so weights would have no effect")
        return check_fraction("decay", decay)

    def _point(self, params: Params) -> Floats:
        """Parameters by name or in order, checked against the model's constraints."""
        native = self._native()
        names = native.names()
        takes = f"{self.name} takes {listing(names, most=64) or 'no parameters'}"
        if isinstance(params, Mapping | pd.Series):
            given = dict(params.items())
            if set(given) != set(names):
                raise InputError(f"{takes}, but was given {listing(given, most=64) or 'none'}")
            params = [given[name] for name in names]
        point = as_floats(params, "params")
        if point.shape != (len(names),):
            raise InputError(f"{takes}, but was given {point.size} values")
        if not np.isfinite(point).all():
            raise InputError(f"{names[np.argmin(np.isfinite(point))]} is not finite")
        if broken := selected(native.constraints(), native.violated(point)):
            raise InputError(f"the parameters of {self.name} must satisfy {listing(broken)}")
        return point


@dataclass(frozen=True, kw_only=True)
class EstimatedModel(VolatilityModel):
    """A model with a choice of mean and of error distribution.

    Args:
        mean: "constant" estimates mu, "zero" holds it at 0.
        dist: "normal", or "t" for Student's t scaled to unit variance, with nu estimated.
    """

    mean: Literal["constant", "zero"] = "constant"
    dist: Literal["normal", "t"] = "normal"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("mean", self.mean, ("constant", "zero"))
        check_choice("dist", self.dist, ("normal", "t"))

    @property
    def description(self) -> str:
        errors = {"normal": "normal", "t": "Student t"}[self.dist]
        return f"{self.name}, {self.mean} mean, {errors} errors"
