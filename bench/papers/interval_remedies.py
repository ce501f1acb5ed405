"""Remedies for the one-step variance interval, in the design of Iqbal and Chand at 99%."""

import numpy as np
import pandas as pd

import volcast as vc

MODEL = vc.ARCH(2, mean="zero", estimator="linear")
TAILS = np.array([0.005, 0.995])
TRIALS, OUTER, INNER = 400, 50, 199


def next_variance(fit: vc.Fit) -> float:
    return float(fit.forecast(1)["variance"].iloc[0])


def calibrated_tails(fit: vc.Fit, rng: np.random.Generator) -> np.ndarray:
    """The double bootstrap: at which ranks does the truth fall when the fit itself is true?"""
    worlds = fit.prediction_intervals(
        fit.nobs, refit=False, futures=1, seed=int(rng.integers(2**32))
    )
    ranks = []
    for series in worlds.returns[:OUTER]:
        inner = MODEL.fit(series).prediction_intervals(
            1, replications=INNER, futures=1, seed=int(rng.integers(2**32))
        )
        ranks.append(np.mean(inner.variance < next_variance(MODEL.filter(series, fit.params))))
    return np.asarray(np.quantile(ranks, TAILS, method="inverted_cdf"))


def remedies(fit: vc.Fit, seed: int) -> dict[str, np.ndarray]:
    def limits(draws: np.ndarray, tails: np.ndarray = TAILS) -> np.ndarray:
        return np.asarray(np.quantile(draws, tails, method="inverted_cdf"))

    estimate, draws = next_variance(fit), fit.prediction_intervals(1, futures=1, seed=seed).variance
    heavy = fit.prediction_intervals(1, futures=1, seed=seed, method="heavy_tails").variance
    return {
        "percentile": limits(draws),
        "bias-corrected": limits(draws * estimate / np.median(draws)),
        "reflected in logs": limits(estimate**2 / draws),
        "double bootstrap": limits(draws, calibrated_tails(fit, np.random.default_rng(seed))),
        "widest calibration": limits(draws, np.array([0.0, 1.0])),
        "heavy_tails": limits(heavy),
    }


def measure(truth: vc.VolatilityModel, params: list[float]) -> pd.DataFrame:
    rows = []
    for trial in range(TRIALS):
        sample = truth.simulate(params, 500, seed=trial)
        true = next_variance(truth.filter(sample, params))
        for name, (lower, upper) in remedies(MODEL.fit(sample), TRIALS + trial).items():
            rows.append((name, lower <= true <= upper, upper - lower))
    table = pd.DataFrame(rows, columns=["method", "coverage", "median length"])
    return table.groupby("method", sort=False).agg({"coverage": "mean", "median length": "median"})


if __name__ == "__main__":
    results = {
        "normal": measure(vc.ARCH(2, mean="zero"), [0.1, 0.4, 0.2]),
        "t(3)": measure(vc.ARCH(2, mean="zero", dist="t"), [0.1, 0.4, 0.2, 3]),
    }
    print(pd.concat(results, axis=1).round(3))
