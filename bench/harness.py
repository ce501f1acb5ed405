"""Timing and reporting shared by the benchmarks."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import volcast as vc
from volcast import _core

GARCH_PARAMS = [0.02, 0.09, 0.89]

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


def data_file(name: str) -> Path:
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("VOLCAST_REFERENCE_DATA", default)) / name
    if not path.exists():
        sys.exit(f"{path} is missing; set VOLCAST_REFERENCE_DATA to the reference data folder")
    return path


def price_returns(name: str) -> pd.DataFrame:
    frame: pd.DataFrame = vc.returns(vc.read_prices(data_file(name)))
    return frame


def sp500() -> np.ndarray:
    return price_returns("sp500_ohlc_1999_2018.csv").iloc[:, 0].to_numpy(copy=True)


def jse(*, demeaned: bool = True) -> pd.Series:
    returns = price_returns("jse_alsi.csv").loc[:"2010-08-31", "close"]
    return returns - returns.mean() if demeaned else returns


def air_miles() -> pd.Series:
    return vc.read_table(data_file("air_passenger_miles.csv"))["miles"].apply(np.log)


def arch_samples() -> np.ndarray:
    """10,000 ARCH(3) series of 1,000 days, a column each."""
    model = vc.ARCH(3, mean="zero")
    params = [0.1, 0.3, 0.2, 0.1]
    start = model.filter(model.simulate(params, 100, seed=1), params)
    return np.ascontiguousarray(start.simulate(1200, paths=10_000, seed=2).returns[:, 200:].T)


def peak_megabytes(call: str, size: int) -> float:
    script = MEMORY.format(params=GARCH_PARAMS, size=size, call=call)
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1024


@dataclass(frozen=True)
class Timing:
    seconds: float
    result: Any


def race(*runners: Callable[[], Any], rounds: int = 5) -> list[Timing]:
    """Median times, taken in turn so that a noisy machine slows every runner alike.

    Each turn repeats a runner for at least 0.1 s. One untimed call comes first, unless some
    runner takes over two seconds: it is then the first of three turns.
    """
    first = [once(runner) for runner in runners]
    slow = max(timing.seconds for timing in first) > 2
    results = [timing.result for timing in first]
    times = [[timing.seconds] * slow for timing in first]
    for _ in range(2 if slow else rounds):
        for runner, record in zip(runners, times, strict=True):
            calls, start = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - start) < 0.1:
                runner()
                calls += 1
            record.append(elapsed / calls)
    return [Timing(statistics.median(t), result) for t, result in zip(times, results, strict=True)]


def once(runner: Callable[[], Any]) -> Timing:
    start = time.perf_counter()
    result = runner()
    return Timing(time.perf_counter() - start, result)


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


@dataclass(frozen=True)
class Row:
    """One comparison. `check` says how the answers compare, and `agrees` whether that passes."""

    job: str
    rival: str
    ours: float
    theirs: float
    check: str = ""
    agrees: bool = True
    show: Callable[[float], str] = duration

    def __str__(self) -> str:
        figures = f"{self.show(self.ours):>9} | {self.rival:<18} {self.show(self.theirs):>10}"
        verdict = self.check if self.agrees else f"DISAGREES: {self.check}"
        return f"{self.job:<44} {figures} | {self.theirs / self.ours:>9,.2f}x | {verdict}"


def loglik_at(model: vc.VolatilityModel, series: np.ndarray, params: Sequence[float]) -> float:
    """Our likelihood at a peer's estimate, which may lie just outside our bounds."""
    return _core.differentiate(model._native(), series, np.asarray(params), 1.0, False)[0]


def compare_maxima(ours: Any, theirs: Any) -> tuple[str, bool]:
    """Peers start their recursions differently, so both estimates are scored by our likelihood."""
    gaps = np.atleast_1d(np.asarray(ours) - np.asarray(theirs))
    gaps[~np.isfinite(np.atleast_1d(ours))] = -np.inf  # a NaN that is left is the peer's failure
    higher, lower = int((~(gaps <= 0.01)).sum()), int((gaps < -0.01).sum())
    same = len(gaps) - higher - lower
    words = f"same maximum on {same}, ours higher on {higher}, lower on {lower}"
    return words, lower <= 0.005 * len(gaps)
