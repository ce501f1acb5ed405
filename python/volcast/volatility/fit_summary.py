"""The summary of a volatility fit."""

from typing import Protocol

import pandas as pd

from volcast.common.estimates import coefficient_table
from volcast.common.summary import Summary, fixed, number
from volcast.data.frequency import frequency_of
from volcast.volatility.forecast import moments
from volcast.volatility.inference import ErrorKind
from volcast.volatility.response import artefacts, half_life, long_run_variance
from volcast.volatility.state import Fitted


class Summarized(Fitted, Protocol):
    """The figures that a summary takes from the fit itself."""

    @property
    def aic(self) -> float: ...

    @property
    def bic(self) -> float: ...

    @property
    def params(self) -> pd.Series: ...

    def std_errors(self, kind: ErrorKind) -> pd.Series: ...


def summarize(fit: Summarized, kind: ErrorKind, shown: int | None = None) -> Summary:
    """With the first `shown` parameters, or all."""
    state = fit.state
    reasons = {name: f', as the bound "{bound}" sets it' for name, bound in artefacts(fit).items()}
    facts = {
        "Data": state.series.described(),
        "Status": fit.status,
        "Log-likelihood": fixed(state.loglik),
        "AIC, BIC": f"{fixed(fit.aic)}, {fixed(fit.bic)}",
        "Persistence": fixed(state.persistence, 6),
        "Half-life": number(half_life(fit)) + reasons.get("half_life", ""),
        "Long-run variance": number(long_run_variance(fit)) + reasons.get("long_run_variance", ""),
    }
    if not fit.model.regressor_names:
        facts["Next variance"] = number(moments(fit, state.future(None, 1))[1][0])
    if state.estimated < state.nobs:
        facts["Updates"] = f"the last {state.nobs - state.estimated:,} came after the estimates"
    if state.decay < 1:
        facts["Weights"] = f"decay {state.decay:g} a {frequency_of(state.series.index).period}"
    params, errors = fit.params.iloc[:shown], fit.std_errors(kind)
    missing = errors.attrs["missing"].items()
    errors.attrs = {"missing": {name: why for name, why in missing if name in params.index}}
    table = coefficient_table(f"Estimates with {kind} standard errors", params, errors)
    if state.status.active:
        table.append("With a bound active, z and the p-values are only a rough guide.")
    return Summary(fit.model.description, facts, *table)
