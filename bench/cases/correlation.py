"""Both stages of DCC, against multigarch."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import multiarch as ma
import multigarch as mg
import numpy as np

import volcast as vc
from harness import Row, data_file, peak_megabytes, price_returns, race


def peer_fit(method: str, returns: np.ndarray) -> Any:
    return mg.DCC(method=method, n_jobs=1, low_memory=True).fit(returns)


def dcc() -> Iterator[Row]:
    ten = vc.read_table(data_file("nss10_returns_close_to_close.csv")).to_numpy()
    stocks = price_returns("sp500_452_stocks_close.csv").to_numpy()
    composite = vc.RDCC(likelihood="composite")
    for method in ("full", "cl"):  # Numba compiles on the first call
        peer_fit(method, ten)
    for job, model, method, returns in [
        ("Scalar DCC", vc.RDCC(), "full", ten),
        ("Diagonal RDCC against scalar DCC", vc.RDCC("diagonal"), "full", ten),
        ("Scalar DCC", vc.RDCC(), "full", stocks[:, :100]),
        ("Composite DCC", composite, "cl", stocks[:, :100]),
        ("Composite DCC", composite, "cl", stocks),
    ]:
        ours, peer = race(
            partial(model.fit, returns, threads=1), partial(peer_fit, method, returns), rounds=3
        )
        scalar = composite if method == "cl" else vc.RDCC()
        theirs = scalar.filter(returns, {"a": peer.result.a, "b": peer.result.b})
        gap = ours.result.state.objective - theirs.state.objective
        words = f"our likelihood is {gap:.2f} higher at our estimate than at its"
        yield Row(
            f"{job}, N = {returns.shape[1]}",
            "multigarch",
            ours.seconds,
            peer.seconds,
            words,
            gap > -0.01,
        )


def richer_dcc() -> Iterator[Row]:
    ten = vc.read_table(data_file("nss10_returns_close_to_close.csv"))
    peer_fit("full", ten.to_numpy())
    traits: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
        ("Student t", {"dist": "t"}, {"corr_dist": "t"}),
        ("Asymmetric", {"asymmetric": True}, {"model": "adcc"}),
    ]
    margins = vc.GARCH(initial_variance="backcast")  # as the peer starts its own
    for name, ours, theirs in traits:
        fit = partial(ma.DCC(ten, mean="constant", **theirs).fit, se=None)
        fit()
        rich, normal, peer, plain_peer = race(
            partial(vc.RDCC(margins=margins, **ours).fit, ten, threads=1),
            partial(vc.RDCC(margins=margins).fit, ten, threads=1),
            fit,
            partial(peer_fit, "full", ten.to_numpy()),
            rounds=3,
        )
        gap, job = rich.result.loglik - peer.result.loglik, f"{name} DCC, N = 10"
        words = f"our likelihood less its own is {gap:.1f}"
        yield Row(job, "multiarch", rich.seconds, peer.seconds, words, gap > -2)
        yield Row(job, "multigarch's normal DCC", rich.seconds, plain_peer.seconds)
        yield Row(job, "volcast's normal DCC", rich.seconds, normal.seconds)

    stocks = price_returns("sp500_452_stocks_close.csv")
    shrunk, plain = race(
        partial(vc.RDCC(likelihood="composite", target="shrinkage").fit, stocks[:400], threads=1),
        partial(vc.RDCC(likelihood="composite").fit, stocks, threads=1),
    )
    job = "Shrunk composite DCC, N = 452, T = 400"
    yield Row(job, "not shrunk, T = 1,257", shrunk.seconds, plain.seconds)


def dcc_memory() -> Iterator[Row]:
    if sys.platform == "linux":
        read = f"vc.returns(vc.read_prices({str(data_file('sp500_452_stocks_close.csv'))!r}))"
        call = f'before = 0; vc.RDCC(likelihood="composite").fit({read}).forecast(1)'
        used, job = peak_megabytes(call, 100), "Composite DCC, N = 452, whole process"
        yield Row(
            job, "one T x N x N array", used, 1257 * 452**2 * 8 / 2**20, show="{:.0f} MB".format
        )


CASES = [dcc, richer_dcc, dcc_memory]
