"""The prediction bootstrap, against the same algorithm looped over a peer's simulate and fit."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from arch import arch_model

import volcast as vc
from cases.fitting import GARCH, SCIVOL
from harness import Row, peak_megabytes, race

REPLICATES, TIMED, HORIZON = 999, 50, 20


def peer_loop(y: np.ndarray, pool: np.ndarray, refit: Callable[[int], Any], lags: int) -> Any:
    """Refit on a simulated series, filter the observed one, and run on with resampled shocks."""
    from scipy.signal import lfilter

    rng, estimates = np.random.default_rng(1), []
    for replicate in range(TIMED):
        estimates.append(refit(replicate))
        omega, *alphas = estimates[-1][: lags + 1]
        beta = sum(estimates[-1][lags + 1 :])
        news = omega + np.convolve(y**2, alphas)[: len(y)]
        h, squares = lfilter([1], [1, -beta], news)[-1], list(y[-lags:] ** 2)
        for shock in rng.choice(pool, HORIZON):
            squares.append(h * shock**2)
            h = omega + beta * h + sum(a * s for a, s in zip(alphas, squares[::-1], strict=False))
    return np.array(estimates)


def compare(job: str, rival: str, fit: vc.Fit, refit: Callable[[int], Any], lags: int) -> Row:
    y, pool = fit.returns.to_numpy(), fit.std_residuals.to_numpy()

    def intervals() -> Any:
        bands = fit.prediction_intervals(HORIZON, seed=1, threads=1)
        return bands.table, bands

    ours, peer = race(intervals, lambda: peer_loop(y, pool, refit, lags))
    params = ours.result[1].params
    apart = (abs(params.median() - np.median(peer.result, axis=0)) / params.std()).max()
    words = f"{TIMED} timed and scaled; median estimates within {apart:.2f} standard deviations"
    return Row(job, rival, ours.seconds, peer.seconds * REPLICATES / TIMED, words, apart < 0.6)


def bootstrap() -> Iterator[Row]:
    arch = vc.ARCH(2, mean="zero")
    fit = arch.fit(arch.simulate([0.1, 0.4, 0.2], 500, seed=1))
    start, pool, rng = fit.params.to_numpy(), fit.std_residuals.to_numpy(), np.random.default_rng(2)
    process = arch_model(None, mean="Zero", vol="ARCH", p=2).volatility

    def with_arch(_: int) -> Any:
        series, _variance = process.simulate(start, 500, lambda n: rng.choice(pool, n), burn=0)
        model = arch_model(series, mean="Zero", vol="ARCH", p=2, rescale=False)
        return model.fit(disp="off", starting_values=start).params.to_numpy()

    yield compare("999 replicates, ARCH(2), T = 500", "arch, warm", fit, with_arch, 2)

    garch = GARCH.fit(GARCH.simulate([0.05, 0.1, 0.85], 1000, seed=1))
    fitted = garch.params.to_numpy(copy=True)

    def with_scivol(replicate: int) -> Any:
        series = SCIVOL.simulate(1000, fitted, burn=0, seed=replicate).data
        return SCIVOL.fit(series, initial_params=fitted, log_mode=False).params

    yield compare("999 replicates, GARCH(1,1), T = 1,000", "scivol, warm", garch, with_scivol, 1)


def bootstrap_memory() -> Iterator[Row]:
    if sys.platform == "linux":
        call = "model.fit(y).prediction_intervals(20, replications={}, threads=1)"
        few, many = (peak_megabytes(call.format(count), 20_000) for count in (999, 9999))
        yield Row(
            "Memory, 999 replicates, T = 20,000",
            "9,999 replicates",
            few,
            many,
            show="{:.1f} MB".format,
        )


CASES = [bootstrap, bootstrap_memory]
