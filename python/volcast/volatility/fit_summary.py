"""The summary of a volatility fit."""

from typing import TYPE_CHECKING

from volcast.common.estimates import coefficient_table
from volcast.common.summary import Summary, fixed, number
from volcast.data.frequency import frequency_of
from volcast.volatility.forecast import moments
from volcast.volatility.inference import ErrorKind
from volcast.volatility.response import artefacts

if TYPE_CHECKING:
    from volcast.volatility.fit import Fit


def summarize(fit: "Fit", kind: ErrorKind) -> Summary:
    reasons = {name: f', as the bound "{bound}" sets it' for name, bound in artefacts(fit).items()}
    facts = {
        "Data": fit._series.described(),
        "Status": fit.status,
        "Log-likelihood": fixed(fit.loglik),
        "AIC, BIC": f"{fixed(fit.aic)}, {fixed(fit.bic)}",
        "Persistence": fixed(fit.persistence, 6),
        "Half-life": number(fit.half_life) + reasons.get("half_life", ""),
        "Long-run variance": number(fit.long_run_variance) + reasons.get("long_run_variance", ""),
    }
    if not fit.model.regressor_names:
        facts["Next variance"] = number(moments(fit, fit._future(None, 1))[1][0])
    if fit._estimated < fit.nobs:
        facts["Updates"] = f"the last {fit.nobs - fit._estimated:,} came after the estimates"
    if fit._decay < 1:
        facts["Weights"] = f"decay {fit._decay:g} a {frequency_of(fit._series.index).period}"
    table = coefficient_table(
        f"Estimates with {kind} standard errors", fit.params, fit.std_errors(kind)
    )
    if fit._status.active:
        table.append("With a bound active, z and the p-values are only a rough guide.")
    return Summary(fit.model.description, facts, *table)
