"""Size and power of the tests in var_backtest."""

import numpy as np
import pandas as pd
from scipy import stats

import volcast as vc
from error_rates import table
from volcast.volatility.risk import RiskMethod

MODEL = vc.GARCH(mean="zero", dist="t")
NU = 6
PARAMS = [0.02, 0.08, 0.90, NU]
BURN = 250  # days for the filter to forget its start
SETTINGS = ((0.95, 1000, True), (0.99, 250, False))  # level, days, and whether to measure power


def forecasts(deviation: np.ndarray, level: float) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """VaR and ES from the true conditional standard deviation: right, and wrong in three ways."""
    p, q, unit = 1 - level, stats.t.ppf(level, NU), np.sqrt((NU - 2) / NU)
    var = deviation * unit * q
    es = deviation * unit * stats.t.pdf(q, NU) / p * (NU + q**2) / (NU - 1)
    flat = np.sqrt(np.mean(deviation**2)) / deviation
    return {
        "Size": (var, es),
        "Power: too low": (0.8 * var, 0.8 * es),
        "Power: constant": (flat * var, flat * es),
        "Power: ES too low": (var, var + 0.5 * (es - var)),
    }


def rejections(samples: int, level: float, days: int, power: bool) -> pd.DataFrame:
    rejected: dict[str, list[dict[str, bool]]] = {}
    for seed in range(samples):
        r = MODEL.simulate(PARAMS, BURN + days, seed=seed).to_numpy()
        deviation = np.sqrt(MODEL.filter(r, PARAMS).variance.to_numpy()[BURN:])
        for name, (var, es) in list(forecasts(deviation, level).items())[: None if power else 1]:
            tests = vc.var_backtest(r[BURN:], var, es, level=level, seed=seed).tests.values()
            rejected.setdefault(name, []).append({test.name: test.pvalue < 0.05 for test in tests})
    return pd.DataFrame({name: pd.DataFrame(rows).mean() for name, rows in rejected.items()})


def beyond_the_sample(samples: int) -> str:
    truth, params, rows = vc.GARCH(mean="zero", dist="t"), [0.02, 0.08, 0.90, 5], []
    fits, deviations = [], []
    for seed in range(samples):
        fits.append(vc.GARCH().fit(r := truth.simulate(params, 2000, seed=seed)))
        deviations.append(np.sqrt(0.6 * truth.filter(r, params).forecast(1)["variance"][1]))
    methods: tuple[RiskMethod, ...] = ("model", "filtered", "evt", "calibrated")
    for method in methods:
        var = [
            [fit.risk(level=level, method=method).var for fit in fits] for level in (0.99, 0.999)
        ]
        rates = stats.t.sf(np.divide(var, deviations), 5).mean(axis=1)
        rows.append([f"`{method}`", *map("{:.3%}".format, rates)])
    return (
        "The true chance that tomorrow violates the VaR of a normal GARCH fitted to 2,000 days, "
        f"when the errors are t(5).\n\n{table(['Method', '99% VaR', '99.9% VaR'], rows)}"
    )


def section(samples: int) -> str:
    parts = [
        "## VaR and ES backtests",
        "Rejections by `var_backtest` on GARCH(1,1) returns with alpha 0.08, beta 0.90 and t(6) "
        "errors. The size is for the true\nVaR and ES. The powers are against both being 20% too "
        "low; against forecasts that keep the average variance\nthroughout; and against the true "
        "VaR with an ES only half as far beyond it as it should be, which only the ES test\ncan see.",  # noqa: E501
    ]
    oversized = []
    for level, days, power in SETTINGS:
        rates = rejections(samples, level, days, power)
        setting = f"{level:.0%} VaR, {days:,} days"
        parts.append(table([setting, *rates.columns], rates.itertuples(name=None)))
        oversized += [f"{test} at {setting}" for test in rates.index[rates["Size"] > 0.09]]
    verdict = f"**Size is above 9%** for {'; '.join(oversized)}."
    parts.append(verdict if oversized else "No size is above 9%.")
    parts.append(
        "With so few expected violations as in 250 days at 99%, the chi-squared approximations are "
        "rough."
    )
    return "\n\n".join([*parts, beyond_the_sample(samples)]) + "\n"
