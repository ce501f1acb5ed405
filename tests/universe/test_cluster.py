"""On a real cluster of two worker processes, on loopback."""

import importlib
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import volcast as vc
from volcast.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")

DRIVER = """
import pathlib, pickle, sys, distributed, volcast
frame, options = pickle.loads(pathlib.Path(sys.argv[1]).read_bytes())
volcast.backtest_many(frame, client=distributed.Client(sys.argv[2]), output=sys.argv[3], **options)
"""


@pytest.fixture(scope="module")
def client():
    shape = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as own,
    ):
        yield own


@pytest.fixture(scope="module")
def frame(universe):
    return pd.concat([universe.add_suffix(f" {k}") * k for k in range(1, 9)], axis=1)


@pytest.fixture(scope="module")
def undisturbed(frame, options):
    return vc.backtest_many(frame, **options)


def finished(folder):
    return len(list(folder.glob("scores/*.parquet")))


def wait_for_first_results(folder):
    deadline = time.monotonic() + 300
    while finished(folder) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.002)


def assert_same(result, undisturbed):
    for kind in ("msfe", "qlike", "mvar"):
        assert_frame_equal(result.mean_loss(kind), undisturbed.mean_loss(kind), check_exact=True)
        assert_frame_equal(result.losses(kind, 5), undisturbed.losses(kind, 5), check_exact=True)


def test_a_killed_worker_changes_nothing(client, frame, options, undisturbed, tmp_path):
    victim = min(client.run(os.getpid).values())
    with ThreadPoolExecutor() as pool:
        run = pool.submit(vc.backtest_many, frame, client=client, output=tmp_path, **options)
        wait_for_first_results(tmp_path)
        os.kill(victim, signal.SIGKILL)
        assert finished(tmp_path) < frame.shape[1]
        assert_same(run.result(), undisturbed)


def test_a_killed_driver_is_resumed(client, frame, options, undisturbed, tmp_path):
    job, folder = tmp_path / "job.pickle", tmp_path / "run"
    job.write_bytes(pickle.dumps((frame, options)))
    with subprocess.Popen(
        [sys.executable, "-c", DRIVER, job, client.scheduler.address, folder]
    ) as driver:
        try:
            wait_for_first_results(folder)
        finally:
            driver.kill()
    result = vc.backtest_many(frame, client=client, output=folder, **options)
    assert 0 < result.resumed < frame.shape[1]
    assert_same(result, undisturbed)


@pytest.mark.filterwarnings("always::volcast.DataWarning")
def test_the_command_line_gives_the_same_on_threads_and_on_the_cluster(client, tmp_path, capsys):
    prices = vc.datasets.euro_rates()["2005":"2008"][["USD", "JPY"]]
    prices.drop(prices.index[500]).assign(GBP=prices["USD"][:30]).join(
        prices["JPY"].rename("all"), how="right"
    ).to_csv(tmp_path / "prices.csv")
    command = [
        "backtest",
        str(tmp_path / "prices.csv"),
        "--all-columns",
        "--json",
        "--seed=1",
        "--test-size=10",
        "--horizons=1",
    ]
    printed = []
    for where in ([], ["--scheduler", client.scheduler.address, "--output", str(tmp_path / "run")]):
        with pytest.raises(SystemExit) as stop:
            main(command + where)
        printed.append(capsys.readouterr())
        assert stop.value.code == 0
    assert printed[0].out == printed[1].out
    assert printed[0].out.count('"status": "ok"') == 3
    assert "too few observations" in printed[0].out
    assert "2 missing values inside the series are skipped" in printed[0].err


@pytest.mark.slow
def test_a_series_that_kills_its_worker_gets_a_status_and_is_not_stored(client, euro, tmp_path):
    @dataclass(frozen=True)
    class Fatal(vc.Expanding):
        def begins(self, values, ends, threads):
            if len(values) == 293:
                os.kill(os.getpid(), signal.SIGKILL)
            return 0 * ends

    frame = euro[:300].copy()
    frame.iloc[:7, 0] = float("nan")
    field, options = {"g": (vc.GARCH(), Fatal())}, {"test_size": 5, "horizons": 1, "seed": 1}
    with pytest.warns(vc.DataWarning, match="its worker died"):
        result = vc.backtest_many(frame, field, client=client, output=tmp_path, **options)
    assert list(result.failures) == ["USD"]
    assert finished(tmp_path) == frame.shape[1] - 1
    client.wait_for_workers(2)


def test_a_worker_of_another_version_is_refused_before_any_work(client, frame, options, tmp_path):
    def pretend(version):
        importlib.import_module("volcast").__version__ = version

    client.run(pretend, "0.0.1", workers=list(client.nthreads())[:1])
    try:
        with pytest.raises(vc.InputError, match=r"has volcast 0\.0\.1"):
            vc.backtest_many(frame, client=client, output=tmp_path, **options)
    finally:
        client.run(pretend, vc.__version__)
    assert list(tmp_path.iterdir()) == []
