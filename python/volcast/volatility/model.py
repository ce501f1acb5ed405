"""What every volatility model can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    check_cells,
    check_choice,
    check_flag,
    check_fraction,
    check_integer,
    check_number,
    check_positive,
    choose_seed,
    listing,
)
from volcast.common.errors import ConvergenceWarning, DegenerateWarning, InputError, warn
from volcast.common.execution import progress_bar, thread_count
from volcast.common.result import Floats
from volcast.data.inputs import (
    FrameLike,
    Observations,
    SeriesLike,
    as_floats,
    as_frame,
    as_returns,
    place,
    warn_of_price_columns,
)
from volcast.volatility.batch import BatchFit
from volcast.volatility.fit import Fit
from volcast.volatility.status import Outcome, Status, is_degenerate, selected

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
    def _build(self, specification: _core.Specification) -> _core.Model:
        """This model's variance recursion in the C++ core."""

    def _options(self, x: Floats | None) -> dict[str, object]:
        """The fields of the core's Specification."""
        return {"mean": "zero", "initial_variance": self.initial_variance}

    def _native(self, x: Floats | None = None, first: int = 0) -> _core.Model:
        """`x` has a row for each regressor, and its first column is for day `first`."""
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
            f"in {self.name}, omega plus the variance regressors' terms is negative "
            f"({intercepts[day]:.3g}) at {place(index, day)}"
        )

    def _given_point(self, params: Params, x: Floats, index: pd.Index) -> Floats:
        point = self._point(params)
        if problem := self._negative_intercept(point, x, index):
            raise InputError(f"{problem}, so the variance could be too")
        return point

    def fit(
        self,
        returns: SeriesLike,
        x: FrameLike = None,
        *,
        decay: float | None = None,
        start: Params | None = None,
        multistart: bool = True,
    ) -> Fit:
        """Estimate the model.

        Args:
            x: the regressors. A day's row enters that day's mean and variance.
            decay: day t of T has weight decay ** (T - t).
            start: starting values, in order, or any of them by name.
            multistart: search from the model's own starting values as well.
        """
        series = as_returns(returns)
        if not check_flag("multistart", multistart) and start is None:
            raise InputError("multistart=False needs a start")
        warm = [] if start is None else [self._start(start)]
        rows = self._sample_regressors(x, series.index, returns)
        return self._estimate(series, rows, self._decay(decay), warm, multistart, far=True)

    def filter(self, returns: SeriesLike, params: Params, x: FrameLike = None) -> Fit:
        """Run the model over a series at given parameters, by name or in order."""
        series = as_returns(returns)
        rows = self._regressors(x, series.index, returns)
        native, point = self._native(rows), self._given_point(params, rows, series.index)
        if flaw := _core.find_flaw(native, series.values).tolist():
            self._refuse_bad_input(Status(*flaw[0]), series)
        fit = self._fit_class.of(self, series, rows, point, math.nan, Status(Outcome.GIVEN), 1.0)
        fit._warn_if_degenerate()
        return replace(fit, loglik=self._loglik(fit))

    def _loglik(self, fit: Fit) -> float:
        """Of the fit's own residuals and variances."""
        residuals = fit._series.values - fit._mean
        return _core.loglik_of(self._native(), fit._params, residuals, fit._variance)

    def fit_many(
        self,
        frame: FrameLike,
        x: FrameLike = None,
        *,
        decay: float | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> BatchFit:
        """Fit every column, all with the same `x`. One that fails gets a status."""
        values, index, columns = as_frame(frame)
        warn_of_price_columns(values, columns)
        native = self._native(self._sample_regressors(x, index))
        with progress_bar(progress, f"Fitting {self.name}", len(columns)) as report:
            (params, loglik, rows), counts = _core.fit_many(
                native, values, self._decay(decay), thread_count(threads), report
            )
        batch = BatchFit(self, columns, index, params, loglik, rows, counts)
        if (flawed := is_degenerate(rows)).any():
            names, first = listing(columns[flawed], most=5), batch.status[flawed].iloc[0]
            warn(f"{self.name} on column {names}: {first}", DegenerateWarning)
        return batch

    def simulate(
        self,
        params: Params,
        n: int,
        x: FrameLike = None,
        *,
        seed: int | None = None,
        burn: int | None = None,
    ) -> pd.Series:
        """Simulate `n` returns. The seed used is in the result's ``attrs["seed"]``.

        The path starts at `initial_variance` if that is a number, else at the long-run variance,
        else at 1. Its first `burn` steps are dropped: by default 1,000 if it starts at the
        long-run variance, and otherwise none. Until then the regressors are at their averages.
        """
        check_cells("the path", check_integer("n", n))
        seed = choose_seed(seed)
        rows = self._regressors(x, pd.RangeIndex(n))
        point = self._given_point(params, rows, pd.RangeIndex(n))
        long_run = _core.Model.long_run_variance(*self._variance_equation(point, rows))
        if not isinstance(self.initial_variance, str):
            start, default_burn = float(self.initial_variance), 0
        else:
            start, default_burn = (long_run, _BURN_IN) if math.isfinite(long_run) else (1.0, 0)
        burn = default_burn if burn is None else check_integer("burn", burn, 0)
        native = self._native(np.hstack([np.tile(rows.mean(axis=1, keepdims=True), burn), rows]))
        state = _core.initial_state(native, point, start)
        returns, _ = _core.simulate(native, point, state, 1, n, burn, seed, 1, None)
        path = pd.Series(returns[0], name="return")
        path.attrs["seed"] = seed
        return path

    def _estimate(
        self,
        series: Observations,
        x: Floats,
        decay: float,
        warm: list[Floats],
        cold: bool,
        *,
        far: bool,
    ) -> Fit:
        params, loglik, rows = _core.fit(self._native(x), series.values, decay, warm, cold, far)
        status = Status(*rows[0].tolist())
        stopped_short = status.outcome != Outcome.CONVERGED
        if not (cold or far) and (stopped_short or status.constant_variance):
            return self._estimate(series, x, decay, warm, True, far=False)
        fit = self._fit_from(series, x, params[0], loglik[0], status, decay)
        if stopped_short and not fit._status.is_degenerate:
            warn(f"{self.name} on {series.title}: {fit.status}", ConvergenceWarning)
        return fit

    def _fit_from(
        self,
        series: Observations,
        x: Floats,
        params: Floats,
        loglik: float,
        status: Status,
        decay: float,
    ) -> Fit:
        self._refuse_bad_input(status, series)
        fit = self._fit_class.of(self, series, x, params, float(loglik), status, decay)
        fit._warn_if_degenerate()
        return fit

    def _fit_columns(self, columns: list[Observations], threads: int | None) -> list[Fit]:
        """Whole fits of series of one length, estimated as a batch."""
        values = np.array([column.values for column in columns]).T
        (params, loglik, rows), _ = _core.fit_many(
            self._native(), values, 1.0, thread_count(threads), None
        )
        x = self._regressors(None, columns[0].index)
        each = zip(columns, params, loglik, (Status(*row) for row in rows.tolist()), strict=True)
        return [self._fit_from(column, x, p, value, end, 1.0) for column, p, value, end in each]

    def _innovations(self, fit: Fit) -> Floats:
        """The estimates of e_t that a bootstrap resamples."""
        return np.asarray((fit._series.values - fit._mean) / np.sqrt(fit._variance))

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

    def _decay(self, decay: float | None) -> float:
        if decay is None:
            return 1.0
        if not self.param_names:
            raise InputError(f"{self.name} estimates nothing, so weights would have no effect")
        return check_fraction("decay", decay)

    def _start(self, start: Params) -> Floats:
        """NaN stands for the model's own starting value."""
        names = self.param_names
        if not names:
            raise InputError(f"{self.name} estimates nothing, so a start would have no effect")
        if not isinstance(start, Mapping | pd.Series) or not set(start.keys()) < set(names):
            return self._point(start)
        given = {name: check_number(str(name), value) for name, value in start.items()}
        return np.array([given.get(name, math.nan) for name in names])

    def _completed(self, given: dict[Any, float]) -> dict[Any, float]:
        """The given parameters, with those that the model itself settles."""
        return given

    def _point(self, params: Params) -> Floats:
        """Parameters by name or in order, checked against the model's constraints."""
        native = self._native()
        names = native.names()
        takes = f"{self.name} takes {listing(names, most=64) or 'no parameters'}"
        if isinstance(params, Mapping | pd.Series):
            keys, params = list(params.keys()), [value for _, value in params.items()]
        else:
            keys = list(names)
        values = as_floats(params, "params")
        if values.shape != (len(keys),):
            raise InputError(f"{takes}, but was given {values.size} values")
        if not np.isfinite(values).all():
            raise InputError(f"{keys[np.argmin(np.isfinite(values))]} is not finite")
        given = self._completed(dict(zip(keys, values.tolist(), strict=True)))
        if set(given) != set(names):
            raise InputError(f"{takes}, but was given {listing(keys, most=64) or 'none'}")
        point = np.array([given[name] for name in names], np.float64)
        if broken := selected(native.constraints(), native.violated(point)):
            raise InputError(f"the parameters of {self.name} must satisfy {listing(broken)}")
        return point
