"""How time and memory grow with threads and with data."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import volcast as vc
from cases.fitting import GARCH, arch_samples
from harness import Row, price_returns, race, sp500

PARAMS = [0.02, 0.09, 0.89]

# The growth of the resident peak during one call, in a fresh process (Linux).
MEMORY = """
import pathlib, re, volcast as vc
def kilobytes(key):
    return int(re.search(key + r":\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
model = vc.GARCH(mean="zero")
y = model.simulate({params}, {size}, seed=1).to_numpy()
pathlib.Path("/proc/self/clear_refs").write_text("5")
before = kilobytes("VmRSS")
{call}
print(kilobytes("VmHWM") - before)
"""


def two_threads() -> Iterator[Row]:
    stocks = price_returns("sp500_452_stocks_close.csv")
    jobs: dict[str, Callable[..., Any]] = {
        "500 expanding refits": partial(vc.walk_forward, GARCH, sp500()),
        "fit_many on 452 stocks": partial(GARCH.fit_many, stocks),
        "10,000 linear ARCH(3) fits": partial(
            vc.ARCH(3, mean="zero", estimator="linear").fit_many, arch_samples()
        ),
    }
    for name, job in jobs.items():
        two, one = race(partial(job, threads=2), partial(job, threads=1), rounds=15)
        same = np.array_equal(one.result.params, two.result.params)
        yield Row(f"{name}, two threads", "one thread", two.seconds, one.seconds, "same bits", same)


def peak_megabytes(call: str, size: int) -> float:
    script = MEMORY.format(params=PARAMS, size=size, call=call)
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1024


def ten_times_the_data() -> Iterator[Row]:
    long = GARCH.simulate(PARAMS, 50_000, seed=1).to_numpy()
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


CASES = [two_threads, ten_times_the_data]
