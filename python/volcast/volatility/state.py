"""What a fit knows, as plain arrays, for the code that computes from it."""

import math
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_horizon
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.result import Floats, Result, steps
from volcast.data.future import future_rows
from volcast.data.inputs import FrameLike, Observations, SeriesLike
from volcast.data.measure import measure_rows, observed
from volcast.volatility.equations import Equations, Model
from volcast.volatility.history import History, Stretch
from volcast.volatility.status import Status


@dataclass(frozen=True, eq=False, repr=False)
class FitState(Result, Generic[Model]):
    """A model at one set of parameters, run over the days seen so far."""

    model: Model
    params: Floats
    loglik: float
    status: Status
    decay: float  # day t of T has weight decay ** (T - t)
    estimated: int  # the days before any update
    history: History
    recursion: Floats  # what the core needs to go on from the last day

    @classmethod
    def of(
        cls,
        model: Equations,
        series: Observations,
        x: Floats,
        params: Floats,
        loglik: float,
        status: Status,
        decay: float,
        estimated: int | None = None,
    ) -> "FitState":
        """Run the model over the series, and add to `status` any flaw that this shows."""
        values = series.values
        estimated = estimated or len(values)
        mean, variance, recursion, collapse, position = _core.filter(
            model._native(x), values, params, estimated
        )
        status = status.with_flaws(collapse, position, model._bad_roots(params))
        history = History(Stretch(series, x, mean, variance))
        return FitState(model, params, loglik, status, decay, estimated, history, recursion)

    @property
    def days(self) -> Stretch:
        """Every day seen, with its regressors and conditional moments."""
        return self.history.whole

    @property
    def series(self) -> Observations:
        return self.history.whole.series

    @property
    def nobs(self) -> int:
        return self.history.length

    @property
    def origin(self) -> object:
        return self.history.latest.series.index[-1]

    @property
    def free(self) -> int:
        """How many parameters a search chooses."""
        return len(self.params) - len(self.model._not_estimated)

    @property
    def persistence(self) -> float:
        return self.model._native().persistence(self.params)

    def require_returns(self) -> None:
        if not self.model._has_returns:
            raise InputError(
                f"this fit of {self.model.name} is of a measure alone, and needs returns"
            )

    def native(self, future: Floats | None = None) -> _core.Model:
        """The core's model over the days seen, and any to come."""
        x = self.days.x
        return self.model._native(x if future is None else np.hstack([x, future]))

    def days_at(self, params: Floats) -> Stretch:
        """The same days at other parameters."""
        mean, variance, *_ = _core.filter(self.native(), self.series.values, params, self.estimated)
        return Stretch(self.series, self.days.x, mean, variance)

    def future(self, x: FrameLike, horizon: int) -> Floats:
        """The regressors of the next `horizon` days, checked, a row each."""
        index: pd.Index = steps(check_horizon(horizon))
        if self.model.regressor_names and not isinstance(x, np.ndarray | list | None):
            x, index = future_rows(x, self.history.last_labels(), horizon)
        return self.model._unmeasured(self._new_regressors(x, index))

    def _new_regressors(self, x: FrameLike, index: pd.Index, returns: SeriesLike = None) -> Floats:
        rows = self.model._regressors(x, index, returns)
        if problem := self.model._negative_intercept(self.params, rows, index):
            warn(f"{problem}, so it is taken as zero", DataWarning)
        return rows

    def _new_days(
        self, returns: SeriesLike, x: FrameLike, realized: FrameLike
    ) -> tuple[Observations, Floats]:
        model = self.model
        if (realized is None) == bool(model._channels):
            need = "needs realized= for" if model._channels else "takes no realized= with"
            raise InputError(
                f"this fit of {model.name} {need} the new days, as for the earlier ones"
            )
        if (returns is None) == model._has_returns:
            need = "needs the new returns" if model._has_returns else "was made without returns"
            raise InputError(f"this fit of {model.name} {need}")
        if returns is None:
            roots, measure = observed(None, realized)
            series = self.history.continuation(roots.label(roots.values, roots.name))
        else:
            series = self.history.continuation(returns)
            measure = None if realized is None else measure_rows(realized, series, returns)
        rows = self._new_regressors(x, series.index, returns)
        if measure is None:
            return series, rows
        if len(measure) < len(model._channels):
            raise InputError(f"{model.name} needs the new days' quarticity too")
        return series, np.vstack([rows, measure[: len(model._channels)]])

    def updated(self, returns: SeriesLike, x: FrameLike, realized: FrameLike = None) -> Self:
        """With later returns taken in at the same parameters."""
        # Each field is read once, as reading one of a Result costs a call.
        model, params, status, decay = self.model, self.params, self.status, self.decay
        earlier = self.history
        series, rows = self._new_days(returns, x, realized)
        mean, variance, recursion, terms = _core.resume(
            model._native(rows, earlier.length), series.values, params, self.recursion
        )
        weights = decay ** np.arange(len(terms), -1.0, -1.0)
        loglik = float(weights @ np.append(self.loglik, terms))
        history = History(Stretch(series, rows, mean, variance), earlier)
        new = type(self)(model, params, loglik, status, decay, self.estimated, history, recursion)
        if status.collapse or _core.has_stale_run(history.recent):
            return replace(new, status=new._rechecked_status())
        return new

    def _rechecked_status(self) -> Status:
        """It takes a pass over every day to tell whether the variance collapses."""
        *_, collapse, position = _core.filter(
            self.native(), self.series.values, self.params, self.estimated
        )
        return self.status.with_flaws(collapse, position, self.status.bad_roots)

    def before_updates(self) -> "FitState[Model]":
        if (count := self.estimated) == self.nobs:
            return self
        series = replace(
            self.series, values=self.series.values[:count], index=self.series.index[:count]
        )
        found = self.params, math.nan, self.status, self.decay
        return self.of(self.model, series, self.days.x[:, :count], *found)


class Fitted(Protocol):
    """A fit, as the functions behind its methods see it."""

    @property
    def state(self) -> FitState[Equations]: ...

    @property
    def model(self) -> Equations: ...

    @property
    def status(self) -> str: ...
