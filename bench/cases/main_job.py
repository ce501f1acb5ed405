"""The standard backtest with its summary: in Python, as a command, and how it scales."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import volcast as vc
from cases.walks import ORIGINS, TIMED, arch_refits
from harness import GARCH_PARAMS, Row, data_file, peak_megabytes, race, sp500

JOB = "Standard backtest and summary"


def summary(returns: Any, threads: int = 1, **options: Any) -> str:
    return str(vc.backtest(returns, seed=1, threads=threads, **options).summary())


def main_job() -> Iterator[Row]:
    y = sp500()
    one, two, peer = race(
        partial(summary, y), partial(summary, y, 2), partial(arch_refits, y, vc.GARCH(mean="zero"))
    )
    yield Row(JOB, "arch, one of its ten models", one.seconds, peer.seconds * ORIGINS / TIMED)
    same = one.result == two.result
    yield Row(f"{JOB}, two threads", "one thread", two.seconds, one.seconds, "same text", same)


def full_field() -> Iterator[Row]:
    bars = vc.read_bars(data_file("sp500_ohlc_1999_2018.csv"))
    r, x = vc.returns(bars["close"]), vc.range_variance(bars)
    standard, closes, ranges = race(
        partial(summary, r),
        partial(summary, r, forecasters=vc.full_field()),
        partial(summary, r, realized=x),
        rounds=3,
    )
    for name, timing in (("closes", closes), ("ranges", ranges)):
        yield Row(f"Full field on {name}", "the standard field", timing.seconds, standard.seconds)


def commands() -> Iterator[Row]:
    def run(*arguments: object) -> None:
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)

    program = "-c", "import volcast_launcher; volcast_launcher.main()"
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        backtest, report, start = race(
            partial(run, *program, "backtest", "--example"),
            partial(run, *program, "report", "--example", "--column", "USD", "-o", page),
            partial(run, "-c", "import pandas"),
            rounds=3,
        )
    for name, timing in (("backtest --example", backtest), ("report --example", report)):
        yield Row(
            f"`volcast {name}`, two threads", "importing pandas", timing.seconds, start.seconds
        )


def main_job_scaling() -> Iterator[Row]:
    usd = vc.returns(vc.datasets.euro_rates()["USD"]).to_numpy()
    noise = np.random.default_rng(3).standard_normal(len(usd))
    real, white = race(partial(summary, usd), partial(summary, noise), rounds=3)
    yield Row(f"{JOB}, EUR/USD", "white noise", real.seconds, white.seconds)

    long = vc.GARCH(mean="zero").simulate(GARCH_PARAMS, 50_000, seed=1).to_numpy()
    small, large = race(partial(summary, long[:5000]), partial(summary, long), rounds=3)
    yield Row(f"{JOB}, T = 5,000", "T = 50,000", small.seconds, large.seconds)
    if sys.platform == "linux":
        call = "vc.backtest(y, threads=1).summary()"
        low, high = peak_megabytes(call, 5000), peak_megabytes(call, 50_000)
        yield Row(f"{JOB}, memory, T = 5,000", "T = 50,000", low, high, show="{:.0f} MB".format)


CASES = [main_job, full_field, commands, main_job_scaling]
