"""The walk forward of each model that arch has too, beside a warm-started loop over arch."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from arch import arch_model
from arch.univariate import HARX

import volcast as vc
from cases.switching import VARIANCES, like_arch
from harness import Row, compare_maxima, data_file, race, sp500
from volcast.volatility.estimated import EstimatedModel

ORIGINS, TIMED = 500, 25


def arch_refits(y: np.ndarray, model: EstimatedModel, **options: Any) -> list[Any]:
    """The fits at the last TIMED origins, each started from the one before."""
    fits: list[Any] = []
    for end in range(len(y) - TIMED, len(y)):
        peer = arch_model(y[:end], mean=model.mean, dist=model.dist, rescale=False, **options)
        start = fits[-1].params.to_numpy() if fits else None
        fits.append(peer.fit(disp="off", show_warning=False, starting_values=start))
    return fits


def walks() -> Iterator[Row]:
    y = sp500()
    for model, options in [*VARIANCES, (vc.GJR(dist="t"), {"o": 1})]:
        ours, peer = race(
            partial(vc.walk_forward, model, y, test_size=ORIGINS, threads=1),
            partial(arch_refits, y, model, **options),
            rounds=3,
        )
        words, agrees = compare_maxima(
            like_arch(y[:-1], model).loglik, peer.result[-1].loglikelihood
        )
        agrees &= abs(ours.result.loglik.iloc[-1] - model.fit(y[:-1]).loglik) < 0.01
        job = f"{ORIGINS} refits of {model.name}" + ", t" * (model.dist == "t")
        yield Row(job, "arch, warm", ours.seconds, peer.seconds * ORIGINS / TIMED, words, agrees)


def har_walk() -> Iterator[Row]:
    rv = vc.read_table(data_file("sp500_realized_1997_2013.csv"))["rv"].to_numpy()

    def with_arch() -> Any:
        for end in range(len(rv) - TIMED, len(rv)):
            fit = HARX(rv[:end], lags=[1, 5, 22], rescale=False).fit(disp="off")
        return fit.params.to_numpy()[:4]

    ours, peer = race(
        partial(vc.walk_forward, vc.HAR(), realized=rv, test_size=ORIGINS, threads=1), with_arch
    )
    apart = np.abs(ours.result.params.iloc[-1] - peer.result).max()
    seconds, words = peer.seconds * ORIGINS / TIMED, f"estimates within {apart:.0e}"
    yield Row(f"{ORIGINS} refits of HAR", "arch", ours.seconds, seconds, words, apart < 1e-8)


CASES = [walks, har_walk]
