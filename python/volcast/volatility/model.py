"""What every volatility model can do."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import (
    MOST_SIMULATED_STEPS,
    check_flag,
    check_fraction,
    check_integer,
    check_number,
    choose_seed,
    listing,
)
from volcast.common.errors import DegenerateWarning, InputError, warn
from volcast.common.execution import progress_bar, thread_count
from volcast.common.result import Floats
from volcast.data.inputs import (
    FrameLike,
    Observations,
    SeriesLike,
    as_floats,
    as_frame,
    warn_of_price_columns,
)
from volcast.data.measure import measures_by_column, observed
from volcast.volatility.batch import BatchFit, BatchState, fit_each
from volcast.volatility.equations import Equations
from volcast.volatility.equations import Startup as Startup
from volcast.volatility.estimation import estimate, warn_if_degenerate, warn_if_flawed
from volcast.volatility.fit import Fit
from volcast.volatility.state import FitState
from volcast.volatility.status import Outcome, Status, is_degenerate, selected

Params = Mapping[str, float] | pd.Series | Sequence[float] | Floats

_BURN_IN = 1000


@dataclass(frozen=True)
class VolatilityModel(Equations):
    """A model for r_t = mu + z_t, z_t = sqrt(h_t) e_t, where e_t has unit variance.

    Args:
        initial_variance: every pre-sample z^2 and h. "sample" is the mean of z^2 over the
            estimation window, "backcast" is the arch package's rule, and a number is itself.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    _fit_class: ClassVar[type[Fit]] = Fit

    def _given_point(self, params: Params, x: Floats, index: pd.Index) -> Floats:
        point = self._point(params)
        if problem := self._negative_intercept(point, x, index):
            raise InputError(f"{problem}, so the variance could be too")
        return point

    def fit(
        self,
        returns: SeriesLike = None,
        x: FrameLike = None,
        *,
        realized: FrameLike = None,
        decay: float | None = None,
        start: Params | None = None,
        multistart: bool = True,
    ) -> Fit[Self]:
        """Estimate the model.

        Args:
            returns: a Series, array or list of returns, oldest first.
            x: the regressors. A day's row enters that day's mean and variance.
            realized: each day's variance, from its range or from intraday prices, on any scale. It
                is for `Auto`, `HAR` and `RealizedGARCH`, and is matched to the returns by date.
            decay: day t of T has weight decay ** (T - t).
            start: starting values, in order, or any of them by name.
            multistart: search from the model's own starting values as well.

        Returns:
            A `Fit`. One that did not converge comes with a warning, and its `status` says why.

        Raises:
            InputError: if the series is too short, constant or not finite, or an option is invalid.

        Examples:
            >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
            >>> fit = vc.GJR(dist="t").fit(r)
            >>> fit.converged, list(fit.params.index)
            (True, ['mu', 'omega', 'alpha[1]', 'gamma[1]', 'beta[1]', 'nu'])
        """
        series, measure = observed(returns, realized)
        if not check_flag("multistart", multistart) and start is None:
            raise InputError("multistart=False needs a start")
        rows = self._sample_regressors(x, series.index, returns)
        model, rows = self._joined(rows, measure, returns is not None)
        warm = [] if start is None else [model._start(start)]
        return model._estimate(series, rows, self._decay(decay), warm, multistart)

    def filter(
        self,
        returns: SeriesLike,
        params: Params,
        x: FrameLike = None,
        *,
        realized: FrameLike = None,
    ) -> Fit[Self]:
        """Run the model over a series at given parameters, by name or in order.

        Args:
            returns: a Series, array or list of returns, oldest first.
            params: the parameter values, by name or in the order of `param_names`.
            x: the regressors, with a row for each return.
            realized: a measure of each day's variance, for a model that takes one.

        Returns:
            A `Fit` at those parameters.

        Raises:
            InputError: if a parameter is missing or out of bounds, or a return is not finite.
        """
        series, measure = observed(returns, realized)
        rows = self._regressors(x, series.index, returns)
        model, rows = self._joined(rows, measure, returns is not None)
        return model._filter(series, rows, params)

    def _filter(self, series: Observations, rows: Floats, params: Params) -> Fit[Self]:
        native, point = self._native(rows), self._given_point(params, rows, series.index)
        if flaw := _core.find_flaw(native, series.values).tolist():
            self._refuse_bad_input(Status(*flaw[0]), series)
        state = FitState.of(self, series, rows, point, math.nan, Status(Outcome.GIVEN), 1.0)
        fit = self._fit_class(replace(state, loglik=self._loglik(point, state.days)))
        warn_if_degenerate(fit)
        return fit

    def fit_many(
        self,
        frame: FrameLike,
        x: FrameLike = None,
        *,
        realized: FrameLike = None,
        decay: float | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> BatchFit[Self]:
        """Fit every column, all with the same `x`. One that fails gets a status.

        Args:
            frame: a table with a column of returns for each series.
            x: the regressors, with a row for each row of `frame`.
            realized: a table with a measure for each column, under the same name.
            decay: day t of T has weight decay ** (T - t).
            threads: how many to use; by default every core. The result is the same for any count.
            progress: show a progress bar.

        Returns:
            A `BatchFit`, with a row for each column.

        Raises:
            InputError: if `frame` is not a table of numbers, or `x` or `realized` does not match
                it.
        """
        values, index, columns = as_frame(frame)
        warn_of_price_columns(values, columns)
        regressors = self._sample_regressors(x, index)
        model = self._given(int(realized is not None), True)
        options = self._decay(decay), thread_count(threads)
        with progress_bar(progress, f"Fitting {self.name}", len(columns)) as report:
            if realized is None:
                found = _core.fit_many(model._native(regressors), values, *options, report)
            else:
                measures = measures_by_column(realized, index, columns)
                found = fit_each(model, values, regressors, measures, *options, report)
        (params, loglik, rows), counts = found
        batch = BatchFit(model, BatchState(columns, index, params, loglik, rows, counts))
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

        Args:
            params: the parameter values, by name or in the order of `param_names`.
            n: how many returns.
            x: the regressors, with `n` rows.
            seed: fixes the random draws. By default one is drawn, and kept in the result.
            burn: how many first steps to drop.

        Returns:
            The returns.

        Raises:
            InputError: if a parameter is missing or out of bounds, or `n` or `burn` is out of
                range.
        """
        check_integer("n", n, 1, MOST_SIMULATED_STEPS)
        seed = choose_seed(seed)
        rows = self._unmeasured(self._regressors(x, pd.RangeIndex(n)))
        point = self._given_point(params, rows, pd.RangeIndex(n))
        long_run = _core.Model.long_run_variance(*self._variance_equation(point, rows))
        if not isinstance(self.initial_variance, str):
            start, default_burn = float(self.initial_variance), 0
        else:
            start, default_burn = (long_run, _BURN_IN) if math.isfinite(long_run) else (1.0, 0)
        burn = (
            default_burn if burn is None else check_integer("burn", burn, 0, MOST_SIMULATED_STEPS)
        )
        native = self._native(np.hstack([np.tile(rows.mean(axis=1, keepdims=True), burn), rows]))
        state = _core.initial_state(native, point, start)
        returns, _ = _core.simulate(native, point, state, 1, n, burn, seed, 1, None)
        path = pd.Series(returns[0], name="return")
        path.attrs["seed"] = seed
        return path

    def _estimate(
        self, series: Observations, x: Floats, decay: float, warm: list[Floats], cold: bool
    ) -> Fit[Self]:
        fit = self._fit_class(estimate(self, series, x, decay, warm, cold, far=True))
        warn_if_flawed(fit)
        return fit

    def _fit_columns(self, columns: list[Observations], threads: int | None) -> list[Fit[Self]]:
        """Whole fits of series of one length, estimated as a batch."""
        values = np.array([column.values for column in columns]).T
        (params, loglik, rows), _ = _core.fit_many(
            self._native(), values, 1.0, thread_count(threads), None
        )
        x = self._regressors(None, columns[0].index)
        fits = []
        for column, point, value, row in zip(columns, params, loglik, rows.tolist(), strict=True):
            self._refuse_bad_input(status := Status(*row), column)
            fits.append(self._fit_class.of(self, column, x, point, float(value), status, 1.0))
            warn_if_degenerate(fits[-1])
        return fits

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
