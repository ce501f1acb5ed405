"""The outlier search, and the residual test and forecast intervals of ARIMA fits."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import signal

import volcast as vc
from error_rates import table

MODELS = {
    "AR(1)": (vc.ARIMA((1, 0, 0)), [0.5]),
    "MA(1)": (vc.ARIMA((0, 0, 1)), [0.6]),
    "Airline": (vc.ARIMA((0, 1, 1), (0, 1, 1, 12)), [-0.4, -0.6]),
    "AR(2)": (vc.ARIMA((2, 0, 0)), [0.5, 0.2]),
    "AR(1), 0.9": (vc.ARIMA((1, 0, 0)), [0.9]),
}
LENGTHS = (100, 300, 2000)
FIVE = {"significance": 0.05}
SEARCHES: list[tuple[str, str, dict[str, Any]]] = [
    ("AR(1)", "The default, critical value 3.5", {}),
    ("AR(1)", "5%", FIVE),
    ("Airline", "5%, sequential", FIVE | {"method": "sequential"}),
    ("AR(1), 0.9", "5%, LS only", FIVE | {"types": ["LS"]}),
]


def paths(name: str, length: int, samples: int) -> Iterator[np.ndarray]:
    model, coefficients = MODELS[name]
    ar, ma, differencing = model.polynomials(np.array(coefficients))
    rng = np.random.default_rng([length, list(MODELS).index(name)])
    for _ in range(samples):
        yield signal.lfilter(ma, np.convolve(ar, differencing), rng.normal(size=length + 200))[200:]


def false_alarms(name: str, length: int, samples: int, options: dict[str, Any]) -> float:
    model = MODELS[name][0]
    results = (vc.detect_outliers(y, model, **options) for y in paths(name, length, samples))
    return float(np.mean([not result.table.empty for result in results]))


def detections(kind: str, samples: int, options: dict[str, Any]) -> list[float]:
    decays = {"AO": 0.0, "LS": 1.0, "TC": 0.7}
    shape = np.r_[1, 0.6, np.zeros(98)] if kind == "IO" else decays[kind] ** np.arange(100)
    scores = []
    for y in paths("MA(1)", 200, samples):
        y[100:] += 5 * shape
        found = vc.detect_outliers(y, MODELS["MA(1)"][0], **options).table
        hit = found["observation"] == 101
        scores.append((hit.any(), (found["type"][hit] == kind).any(), (~hit).any()))
    return list(np.mean(scores, axis=0))


def fit_rates(name: str, length: int, samples: int) -> list[float]:
    """Rejections of the first Ljung-Box test, and coverage at steps 1 and 12."""
    scores = []
    for y in paths(name, length + 12, samples):
        fit = MODELS[name][0].fit(y[:length])
        bounds = fit.forecast(12)
        inside = ((bounds["lower"] <= y[length:]) & (y[length:] <= bounds["upper"])).to_numpy()
        scores.append((rejected(fit), inside[0], inside[-1]))
    return list(np.mean(scores, axis=0))


def rejected(fit: Any) -> bool:
    return bool(next(iter(fit.diagnose().tests.values())).pvalue < 0.05)


def section(samples: int) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vc.ConvergenceWarning)
        warnings.simplefilter("ignore", vc.DataWarning)
        alarms = [
            [name, words, *(false_alarms(name, n, samples, options) for n in LENGTHS)]
            for name, words, options in SEARCHES
        ]
        planted = [
            [kind, words, *detections(kind, samples, options)]
            for words, options in (("3.5", {}), ("5%", FIVE))
            for kind in ("AO", "IO", "LS", "TC")
        ]
        fits = [
            [name, n, *fit_rates(name, n, samples)]
            for name in ("AR(1)", "Airline")
            for n in LENGTHS[:2]
        ]
        power = [
            np.mean([rejected(MODELS["AR(1)"][0].fit(y)) for y in paths("AR(2)", n, samples)])
            for n in LENGTHS[:2]
        ]
    return f"""## Outliers and ARIMA

Errors are normal. The AR(1) coefficient is 0.5 unless it is stated, and the airline model is (0,1,1)(0,1,1)[12] with
coefficients -0.4 and -0.6. The orders are known and the coefficients estimated.

The share of clean series in which `detect_outliers` finds anything, where 5% is `significance=0.05`:

{table(["Model", "Search", *(f"{n:,} points" for n in LENGTHS)], alarms)}

Its power, for one effect of five sigma in the middle of 200 points of an MA(1) with coefficient 0.6:

{table(["Planted", "Search", "Detected", "With the right type", "Another date flagged"], planted)}

The first Ljung-Box test of `ARIMAFit.diagnose` on the true model, and the coverage of 95% forecast intervals:

{table(["Model", "Points", "Ljung-Box rejects", "Covered at step 1", "At step 12"], fits)}

When an AR(1) is fitted to an AR(2) with coefficients 0.5 and 0.2, that test's power is {power[0]:.3f} on 100 points and
{power[1]:.3f} on 300.
"""  # noqa: E501
