"""Single fits, daily refits and batches of GARCH-family models."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scivol as sv
from arch import arch_model

import volcast as vc
from harness import Row, arch_samples, compare_maxima, loglik_at, price_returns, race, sp500

GARCH = vc.GARCH(mean="zero")
SCIVOL = sv.GARCH(1, 1) + sv.Normal()


def single_fit() -> Iterator[Row]:
    y = sp500()
    ours, *peers = race(
        lambda: GARCH.fit(y),
        lambda: SCIVOL.fit(y),
        lambda: arch_model(y, mean="Zero").fit(disp="off"),
        rounds=15,
    )
    for name, peer in zip(("scivol", "arch"), peers, strict=True):
        check = compare_maxima(ours.result.loglik, loglik_at(GARCH, y, peer.result.params))
        yield Row("One GARCH(1,1) fit, zero mean", name, ours.seconds, peer.seconds, *check)

    gjr = vc.GJR(dist="t")
    ours, peer = race(
        lambda: gjr.fit(y), lambda: arch_model(y, o=1, dist="t").fit(disp="off"), rounds=15
    )
    check = compare_maxima(ours.result.loglik, loglik_at(gjr, y, peer.result.params))
    yield Row("One GJR(1,1) fit, t", "arch", ours.seconds, peer.seconds, *check)


def daily_refits() -> Iterator[Row]:
    y = sp500()
    windows = [y[:end] for end in range(len(y) - 500, len(y))]

    def with_scivol() -> list[Any]:
        params = [SCIVOL.fit(windows[0]).params]
        for window in windows[1:]:
            params.append(SCIVOL.fit(window, initial_params=params[-1], log_mode=False).params)
        return params

    ours, peer = race(lambda: vc.walk_forward(GARCH, y, threads=1), with_scivol)
    theirs = [loglik_at(GARCH, *pair) for pair in zip(windows, peer.result, strict=True)]
    check = compare_maxima(ours.result.loglik, theirs)
    job = "500 refits of GARCH(1,1), zero mean"
    yield Row(job, "scivol, warm", ours.seconds, peer.seconds, *check)


def many_stocks() -> Iterator[Row]:
    frame = price_returns("sp500_452_stocks_close.csv")
    columns = [frame[name].to_numpy(copy=True) for name in frame]
    ours, peer = race(
        lambda: GARCH.fit_many(frame, threads=1),
        lambda: [SCIVOL.fit(column).params for column in columns],
        rounds=3,
    )
    # With alpha at zero beta is not identified, and volcast does not count such a maximum.
    counted = [i for i, params in enumerate(peer.result) if params[1] > 1e-4]
    theirs = [loglik_at(GARCH, columns[i], peer.result[i]) for i in counted]
    words, agrees = compare_maxima(ours.result.loglik.iloc[counted], theirs)
    words += f"; scivol has alpha = 0 on {len(columns) - len(counted)}"
    yield Row("fit_many on 452 stocks", "scivol", ours.seconds, peer.seconds, words, agrees)


def linear_arch() -> Iterator[Row]:
    samples, timed = arch_samples(), 100
    columns = list(samples[:, :timed].T.copy())
    linear, qmle = vc.ARCH(3, mean="zero", estimator="linear"), vc.ARCH(3, mean="zero")
    spec = sv.GARCH(3, 0) + sv.Normal()
    ours, our_qmle, peer = race(
        lambda: linear.fit_many(samples, threads=1),
        lambda: qmle.fit_many(samples, threads=1),
        lambda: [spec.fit(column).params for column in columns],
        rounds=3,
    )
    job = "10,000 linear ARCH(3) fits, T = 1,000"
    theirs = [loglik_at(qmle, *pair) for pair in zip(columns, peer.result, strict=True)]
    gap = np.median(our_qmle.result.loglik.iloc[:timed] - theirs)
    words = f"{timed} timed and scaled; its maximum is a median {gap:.3f} below our QMLE's"
    scaled = peer.seconds * samples.shape[1] / timed
    yield Row(job, "scivol QMLE", ours.seconds, scaled, words, gap > -0.01)
    apart = (ours.result.params - our_qmle.result.params).mean().abs().max()
    words = f"mean estimates differ by at most {apart:.4f}"
    yield Row(job, "volcast QMLE", ours.seconds, our_qmle.seconds, words, apart < 0.02)


CASES = [single_fit, daily_refits, many_stocks, linear_arch]
