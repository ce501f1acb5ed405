"""The heterogeneous autoregression: least squares on a day's, a week's and a month's variance."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NoReturn, Self

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice, check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.estimates import pseudo_inverse
from volcast.common.summary import Summary
from volcast.volatility.fit import Fit
from volcast.volatility.fit_summary import summarize
from volcast.volatility.inference import ErrorKind
from volcast.volatility.regressed import RegressedModel
from volcast.volatility.status import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class HARFit(Fit["HAR"]):
    """Its `loglik` is the normal one of the returns, which least squares does not maximise."""

    def covariance(self, kind: ErrorKind = "robust") -> pd.DataFrame:
        """Of the one-step regression: White's, or with "hessian" the classical one.

        Args:
            kind: the standard errors: "robust" or "hessian".

        Returns:
            A square table, by parameter.

        Raises:
            InputError: if there is no such `kind`.
        """
        check_choice("kind", kind, ("robust", "hessian"))
        state, names = self.state.before_updates(), self.model.param_names
        table = pd.DataFrame(np.nan, names, names)
        if state.status.outcome == Outcome.GIVEN:
            table.attrs["missing"] = dict.fromkeys(names, "it was not estimated")
            return table
        *columns, target = _core.har_design(state.native(), state.series.values)
        terms, count = np.array(columns), len(columns)
        errors = target - state.params[:count] @ terms
        weights = state.decay ** np.arange(len(errors) - 1.0, -1.0, -1.0)
        inverse, flat = pseudo_inverse((terms * weights) @ terms.T, np.eye(count))
        if kind == "hessian":
            variance = np.average(errors**2, weights=weights) * len(errors) / (len(errors) - count)
            errors = np.sqrt(variance)
        influence = inverse @ (terms * weights * errors)
        table.iloc[:count, :count] = influence @ influence.T
        table.iloc[flat] = table.iloc[:, flat] = np.nan
        table.attrs["missing"] = {names[i]: "its term is collinear" for i in flat}
        table.attrs["missing"] |= dict.fromkeys(
            names[count:], "it is not in the one-step regression"
        )
        return table

    def summary(self, kind: ErrorKind = "robust") -> Summary:
        """The data, the status, and the estimates with their standard errors.

        Args:
            kind: the standard errors: "robust" or "hessian".

        Returns:
            Text that a notebook shows as tables.

        Raises:
            InputError: if there is no such `kind`.
        """
        return summarize(self, kind, sum(" at " not in name for name in self.model.param_names))


@dataclass(frozen=True)
class HAR(RegressedModel):
    """x_{t+1} = const + sum_l beta[l] (the mean of x over the last l days) + error (Corsi 2009).

    x is the `realized` measure, or else the squared return. The variance is `scale` times the
    forecast of x. With no returns it is that forecast itself. If `realized` is a table with the
    columns variance and quarticity, a model in levels with a lag of 1 is HARQ (Bollerslev, Patton
    and Quaedvlieg 2016).

    Args:
        lags: the spans that x is averaged over, in days.
        log: regress log x on the logs of those means. With no measure x is the absolute return.
        leverage: add terms for falls over the last 1, 5 and 22 days.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    lags: Sequence[int] = (1, 5, 22)
    _: KW_ONLY
    log: bool = False
    leverage: bool = False
    _fit_class: ClassVar[type[Fit]] = HARFit

    def __post_init__(self) -> None:
        super().__post_init__()
        given = self.lags if isinstance(self.lags, Iterable) else [self.lags]
        lags = tuple(check_integer("lags", lag, 1, 2500) for lag in given)
        if not 1 <= len(lags) <= 8 or list(lags) != sorted(set(lags)):
            raise InputError(f"lags must be from one to eight rising numbers, not {self.lags!r}")
        object.__setattr__(self, "lags", lags)
        check_flag("log", self.log)
        check_flag("leverage", self.leverage)

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        kind = "Log-" * self.log + "HAR" + "Q" * ("quarticity" in self.inputs)
        return f"{kind}({','.join(map(str, self.lags))})"

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        size = "a realized measure" if self._channels else "the size of returns"
        return f"{self.name} on {size}" + ", with leverage" * self.leverage

    def _given(self, measures: int, has_returns: bool) -> Self:
        if self.leverage and not has_returns:
            raise InputError("the leverage terms need returns")
        takes_quarticity = not self.log and self.lags[0] == 1
        return super()._given(min(measures, 1 + takes_quarticity), has_returns)

    def _start(self, start: object) -> NoReturn:
        raise InputError("HAR is estimated in closed form, so a start would have no effect")

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model(
            "har",
            specification,
            lags=len(self.lags),
            log=self.log,
            leverage=self.leverage,
            scaled=bool(self._channels) and self._has_returns,
            **{f"lag[{i}]": lag for i, lag in enumerate(self.lags, 1)},
        )
