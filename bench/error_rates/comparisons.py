"""Tests that compare forecasters, on losses that overlap."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

import volcast as vc
from error_rates import table
from volcast.backtest.losses import forward_sums, qlike
from volcast.common.result import Floats

DAYS = 500
HORIZONS = (1, 5, 20, 60, 120)
Design = Callable[[int, int, int], Floats]


def sums(seed: int, horizon: int, count: int) -> Floats:
    noise = np.random.default_rng(seed).normal(size=(DAYS + horizon - 1, count))
    return forward_sums(noise, horizon)


def forecasts(
    seed: int, horizon: int, count: int, benchmark: float = 0.2, hopeless: int = 0
) -> Floats:
    model, params = vc.GARCH(mean="zero", dist="t"), [0.02, 0.08, 0.9, 6]
    r = model.simulate(params, DAYS + horizon + 299, seed=seed).to_numpy()
    h = model.filter(r, params).variance.to_numpy()[300 : 300 + DAYS]
    true = horizon + (h - 1) * (1 - 0.98**horizon) / 0.02
    shocks = np.random.default_rng(seed).normal(size=(count + hopeless, DAYS + 100))
    errors = lfilter([np.sqrt(1 - 0.81)], [1, -0.9], shocks)[:, 100:].T
    sizes = [benchmark] + [0.2] * (count - 1) + [1.5] * hopeless
    return qlike(
        forward_sums(r[300:] ** 2, horizon)[:, None], true[:, None] * np.exp(errors * sizes)
    )


def rates(design: Design, horizon: int, count: int, samples: int, told: int = 0) -> list[float]:
    """Of SPA, the Reality Check, the confidence set and Diebold-Mariano."""
    told, rejected = told or horizon, []
    draws = 1000
    for seed in range(samples):
        losses = design(seed, horizon, count)
        first, rest = losses[:, 0], losses[:, 1:]
        pvalues = [
            vc.spa(first, rest, horizon=told, replications=draws, seed=seed).pvalue,
            vc.reality_check(first, rest, horizon=told, replications=draws, seed=seed).pvalue,
            vc.model_confidence_set(
                losses, horizon=told, replications=draws, seed=seed
            ).pvalues.min(),
            vc.diebold_mariano(first, losses[:, 1], horizon=horizon).pvalue,
        ]
        rejected.append(np.array(pvalues) <= 0.05)
    return list(np.mean(rejected, axis=0))


def section(samples: int) -> str:
    def row(label: str, design: Design, count: int) -> list[str]:
        found = (rates(design, horizon, count, samples) for horizon in HORIZONS)
        return [label, *(" ".join(f"{100 * rate:.1f}" for rate in cell) for cell in found)]

    designs: dict[str, Design] = {"Sums": sums, "Forecasts": forecasts}
    sizes = [row(f"{name}, {n}", design, n) for name, design in designs.items() for n in (2, 8, 30)]
    worse = partial(forecasts, benchmark=0.7)
    power = [row("8", worse, 8), row("8, and 10 hopeless", partial(worse, hopeless=10), 8)]
    papers = [
        [name, *(f"{100 * rate:.1f}" for rate in rates(design, 60, 8, samples, told=1)[:3])]
        for name, design in designs.items()
    ]
    days = [f"{horizon}-day" for horizon in HORIZONS]
    return f"""## Comparing forecasters

There are {DAYS} losses of forecasters that are equally good. In *sums* each adds up `horizon`
independent normal draws. In *forecasts* it is the QLIKE of the true variance of a GARCH(0.08, 0.90)
with t(6) errors, times `exp(0.2 u)`, where `u` is an AR(1) of coefficient 0.9 and unit variance.
Each cell has the percent rejected by SPA, the Reality Check, the model confidence set (dropping any
model) and Diebold-Mariano. Each test has 1,000 replications here, not 10,000.

{table(["Design, forecasters", *days], sizes)}

For power the benchmark's 0.2 is 0.7. A hopeless forecaster has 1.5.

{table(["Forecasters", *days], power)}

The papers' procedure (`horizon=1`) on the 60-day losses of 8 equally good forecasters:

{table(["Design", "SPA", "Reality Check", "Confidence set"], papers)}
"""
