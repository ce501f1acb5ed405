"""The forecaster for someone who does not want to choose."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self, get_args

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.common.summary import Grid, Summary, fixed, number
from volcast.volatility.fit import Fit
from volcast.volatility.inference import ErrorKind
from volcast.volatility.regressed import RegressedModel

if TYPE_CHECKING:
    from volcast.risk.laws import Law

_MEMBERS = ("Log-HAR", "RiskMetrics(0.97)", "Beta-t-EGARCH(2 components)")


@dataclass(frozen=True, eq=False, repr=False)
class AutoFit(Fit["Auto"]):
    """Its `params` are the weights, and then the members' own. Nothing maximises its `loglik`."""

    @property
    def weights(self) -> pd.Series:
        """Of the members in use."""
        weights = pd.Series(self.state.params[:3], pd.Index(_MEMBERS, name="member"), name="weight")
        return weights[weights != 0]

    def covariance(self, kind: ErrorKind = "robust") -> pd.DataFrame:
        """All NaN: the members are estimated apart. Prediction intervals allow for their error.

        Args:
            kind: "robust", "hessian" or "opg", as for other fits. None of them has a value here.

        Returns:
            A square table, by parameter.

        Raises:
            InputError: if there is no such `kind`.
        """
        check_choice("kind", kind, get_args(ErrorKind))
        names = self.model.param_names
        table = pd.DataFrame(np.nan, names, names)
        table.attrs["missing"] = dict.fromkeys(names, "a blend has no likelihood of its own")
        return table

    def summary(self, kind: ErrorKind = "robust") -> Summary:
        """The data, the next variance and the members' weights.

        Args:
            kind: "robust", "hessian" or "opg", as for other fits. None of them has a value here.

        Returns:
            Text that a notebook shows as tables.

        Raises:
            InputError: if there is no such `kind`.
        """
        check_choice("kind", kind, get_args(ErrorKind))
        state, weights = self.state, self.weights
        facts = {
            "Data": state.series.described(),
            "Status": self.status,
            "Errors": f"Student t with {number(state.params[-1], 3)} degrees of freedom",
            "Next variance": number(self.forecast(1)["variance"].iloc[0]),
        }
        if state.estimated < state.nobs:
            facts["Updates"] = f"the last {state.nobs - state.estimated:,} came after the estimates"
        size = "the realized measure" if self.model._channels else "absolute returns"
        rows = [
            [f"{name} on {size}" if name == _MEMBERS[0] else str(name), fixed(weight, 2)]
            for name, weight in weights.items()
        ]
        note = ""
        if len(weights) == 1:
            note = (
                "The series is too short to estimate the other members, so Auto falls back on one."
            )
        elif weights.nunique() == 1:
            note = "The series is short, so Auto falls back on a smaller Log-HAR and equal weights."
        return Summary(
            self.model.description, facts, Grid("Made of", ["member", "weight"], rows), note
        )


@dataclass(frozen=True)
class Auto(RegressedModel):
    """The recommended forecaster: a fixed blend of a log-HAR, a Beta-t-EGARCH and RiskMetrics.

    The log-HAR uses the `realized` measure if there is one. The mean is zero and the errors are
    Student t. It is estimated on the last 6,000 observations at most. With fewer than 1,000 the
    log-HAR is smaller, and with fewer than 250 RiskMetrics is the only member.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.

    Examples:
        >>> r = vc.returns(vc.datasets.euro_rates()["2015":"2024"]["USD"])
        >>> vc.Auto().fit(r).forecast(21).shape[0]
        21
    """

    _fit_class: ClassVar[type[Fit]] = AutoFit

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return "Auto"

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        return "Auto" + ", with a realized measure" * bool(self._channels)

    def _given(self, measures: int, has_returns: bool) -> Self:
        if not has_returns:
            raise InputError("Auto needs returns")
        return super()._given(min(measures, 1), has_returns)

    def _options(self, x: Floats | None) -> dict[str, object]:
        return super()._options(x) | {"dist": "t"}

    def _next_law(self, params: Floats, states: Floats, variances: Floats) -> "Law":
        from volcast.risk.laws import Law, error_law

        return Law.of(np.sqrt(variances), error_law("t", params))

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model("auto", specification)
