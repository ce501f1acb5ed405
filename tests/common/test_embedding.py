"""volcast inside a larger program."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import volcast as vc


def everything(frame):
    """A number from each threaded part of the core."""
    r, model = frame[:, 0], vc.GJR(dist="t")
    fit = model.fit(r)
    study = vc.backtest(
        r,
        {"a": model, "b": (vc.EGARCH(), vc.SinceBreak())},
        test_size=70,
        horizons=2,
        seed=1,
        threads=2,
    )
    return np.hstack(
        [
            fit.params,
            model.fit_many(frame, threads=2).loglik,
            fit.prediction_intervals(2, level=0.9, replications=40, seed=1, threads=2).table.iloc[
                1
            ],
            fit.risk(horizon=2, paths=1000, seed=1, threads=2).var,
            study.confidence_set("mvar", 2, replications=200).pvalues,
            (correlated := vc.RDCC().fit(frame, threads=2)).params,
            correlated.simulate(2, paths=100, seed=1, threads=2).returns[-1, -1],
            vc.RDCC(likelihood="composite").fit(frame, threads=2).params,
            vc.portfolio_backtest(
                frame, {"a": vc.RDCC()}, test_size=70, horizons=1, threads=2
            ).table.iloc[0, 0],
            vc.ARIMA((1, 0, 0)).fit(r).params,
            vc.variance_breaks(r, critical="simulated", seed=1, threads=2).critical_value,
            vc.ljung_box(r, 5).statistic,
        ]
    )


@pytest.fixture(scope="module")
def frame(euro):
    """Numbers that a float32 holds exactly."""
    return euro.to_numpy()[:800, :3].astype(np.float32).astype(np.float64)


@pytest.fixture(scope="module")
def expected(frame):
    return everything(frame)


def test_many_python_threads(frame, expected):
    with ThreadPoolExecutor(6) as pool:
        for result in pool.map(everything, [frame] * 6):
            assert_array_equal(result, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_a_fork_while_another_thread_is_in_the_core(frame, expected):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(target=lambda: sender.send(everything(frame)), daemon=True)
    with ThreadPoolExecutor() as pool:
        if "san." in os.environ.get("LD_PRELOAD", ""):
            # A sanitizer's malloc hangs in the child if any thread held its lock at the fork.
            # Python's joined threads take that lock as they exit, a little later.
            time.sleep(2)
        else:
            pool.submit(vc.walk_forward, vc.FIGARCH(), frame[:, 0], threads=2)
            time.sleep(0.05)
        child.start()
    assert receiver.poll(300)
    assert_array_equal(receiver.recv(), expected)
    child.join()


def test_spawned_processes_and_joblib(frame):
    model = vc.EGARCH()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        spawned = pool.map(model.fit, frame.T)
    mapped = joblib.Parallel(2, max_nbytes=1)(joblib.delayed(model.fit)(r) for r in frame.T)
    for fits in (spawned, mapped):
        assert_array_equal([fit.params for fit in fits], model.fit_many(frame).params)


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.asfortranarray,
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.repeat(x[::-1], 2, axis=1)[::-1, ::2],
        lambda x: np.frombuffer(b" " + x.tobytes(), offset=1).reshape(x.shape),
    ],
    ids=["copy", "fortran", "float32", "big-endian", "strided", "unaligned and read-only"],
)
def test_any_layout_gives_the_same_bits_and_is_not_changed(frame, expected, convert):
    given = convert(frame)
    assert_array_equal(everything(given), expected)
    assert_array_equal(given, frame)


def test_ctrl_c_stops_every_long_call():
    """The script prints how soon. A call that ignored the signal would run for many minutes."""
    script = Path(__file__).parents[2] / "bench" / "interrupts.py"
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert (run.stdout.count("stopped after"), run.returncode) == (14, 0), run.stdout + run.stderr
