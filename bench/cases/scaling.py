"""How time and memory grow with threads and with data."""

import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

import volcast as vc
from cases.fitting import GARCH
from harness import (
    GARCH_PARAMS,
    Row,
    arch_samples,
    loglik_at,
    peak_megabytes,
    price_returns,
    race,
    sp500,
)


def two_threads() -> Iterator[Row]:
    stocks = price_returns("sp500_452_stocks_close.csv")
    jobs: dict[str, Callable[..., Any]] = {
        "500 refits of GARCH(1,1), zero mean": partial(vc.walk_forward, GARCH, sp500()),
        "fit_many on 452 stocks": partial(GARCH.fit_many, stocks),
        "10,000 linear ARCH(3) fits": partial(
            vc.ARCH(3, mean="zero", estimator="linear").fit_many, arch_samples()
        ),
    }
    for name, job in jobs.items():
        two, one = race(partial(job, threads=2), partial(job, threads=1), rounds=15)
        same = np.array_equal(one.result.params, two.result.params)
        yield Row(f"{name}, two threads", "one thread", two.seconds, one.seconds, "same bits", same)


def ten_times_the_data() -> Iterator[Row]:
    long = GARCH.simulate(GARCH_PARAMS, 50_000, seed=1).to_numpy()
    jobs: dict[str, Callable[..., Any]] = {
        "One fit": GARCH.fit,
        "500 refits": partial(vc.walk_forward, GARCH, threads=1),
    }
    for name, job in jobs.items():
        small, large = race(partial(job, long[:5000]), partial(job, long), rounds=9)
        yield Row(f"{name}, T = 5,000", "T = 50,000", small.seconds, large.seconds)
    if sys.platform != "linux":
        return
    for name, call in (("One fit", "model.fit(y)"), ("500 refits", "vc.walk_forward(model, y)")):
        low, high = peak_megabytes(call, 200_000), peak_megabytes(call, 2_000_000)
        yield Row(
            f"{name}, memory, T = 200,000", "T = 2,000,000", low, high, show="{:.1f} MB".format
        )


def garch_pass() -> Iterator[Row]:
    """A step takes 36 vector operations, and a core starts at most two a cycle."""
    if sys.platform != "linux":
        return
    hertz = 1e6 * float(re.findall(r"cpu MHz\s*: (\S+)", Path("/proc/cpuinfo").read_text())[0])
    y, lanes = (
        GARCH.simulate(GARCH_PARAMS, 50_000, seed=1).to_numpy(),
        cast(int, vc.build_info()["lanes"]),
    )
    (timing,) = race(partial(loglik_at, GARCH, y, GARCH_PARAMS), rounds=25)
    cycles = timing.seconds * hertz / len(y) / lanes
    yield Row(
        "GARCH pass, cycles an observation",
        "arithmetic limit",
        cycles,
        36 / 2 / lanes,
        show="{:.1f}".format,
    )


def live_updates() -> Iterator[Row]:
    long = GARCH.simulate(GARCH_PARAMS, 500_000, seed=1).to_numpy()
    small, large = race(*(partial(GARCH.fit(long[:n]).update, 0.1) for n in (5000, 500_000)))
    yield Row("One update, T = 5,000", "T = 500,000", small.seconds, large.seconds)


CASES = [two_threads, ten_times_the_data, garch_pass, live_updates]
