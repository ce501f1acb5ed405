"""Kills the driver or a worker of a 200-series run 50 times, fills its disk once, and checks that
the scores are those of an undisturbed run, bit for bit. Linux only.

The full disk is a limit on the driver's file size, which fails a write in the same way.
"""

import logging
import random
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import volcast as vc

SERIES, KILLS = 200, 50


def run(folder: Path | None, client: Any = None) -> Any:
    model = vc.GARCH(dist="t")
    paths = [model.simulate([0, 0.05, 0.1, 0.85, 6], 1000, seed=i) for i in range(SERIES)]
    field: Any = {"GARCH": vc.GARCH(), "GJR": (vc.GJR(), vc.Rolling(500)), "Auto": vc.Auto()}
    frame = pd.DataFrame(np.transpose(paths))
    return vc.backtest_many(frame, field, client=client, output=folder, test_size=250, seed=1)


def finished(folder: Path) -> int:
    return len(list(folder.glob("scores/*.parquet")))


def start(folder: Path, address: str, **options: Any) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([sys.executable, __file__, folder, address], **options)


def fill_disk(folder: Path, address: str) -> None:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    message = start(folder, address, preexec_fn=limit, stderr=subprocess.PIPE).communicate()[1]
    assert b"InputError: cannot write" in message, message


def start_worker(address: str) -> "subprocess.Popen[bytes]":
    """Without Dask's nanny, which does not always bring a killed worker back."""
    options = "--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"
    command = [sys.executable, "-m", "dask", "worker", address, *options]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL)


def soak(folder: Path, address: str, workers: "list[subprocess.Popen[bytes]]") -> None:
    chance, driver = random.Random(1), start(folder, address)
    for kill in range(KILLS):
        before = finished(folder)
        while finished(folder) == before and driver.poll() is None:
            time.sleep(0.01)
        time.sleep(chance.uniform(0, 0.1))
        assert driver.poll() is None, f"the run ended by itself, before kill {kill + 1}"
        if kill % 2:
            workers.pop(chance.randrange(len(workers))).kill()
            workers.append(start_worker(address))
            continue
        driver.kill()
        driver.wait()
        if kill == KILLS // 2 - 1:
            fill_disk(folder, address)
        driver = start(folder, address)
    print(f"{finished(folder)} of {SERIES} series were done at the last kill")
    assert driver.wait() == 0


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    if sys.argv[1:]:
        run(Path(sys.argv[1]), Client(sys.argv[2]))
        sys.exit()
    shape = {"n_workers": 0, "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(host="127.0.0.1", silence_logs=logging.CRITICAL, **shape) as cluster,
    ):
        workers = [start_worker(cluster.scheduler_address) for _ in range(2)]
        try:
            soak(Path(name), cluster.scheduler_address, workers)
        finally:
            for worker in workers:
                worker.kill()
        disturbed, undisturbed = run(Path(name)), run(None)
        assert disturbed.resumed == SERIES
        for kind in ("msfe", "qlike", "mvar"):
            assert disturbed.mean_loss(kind).equals(undisturbed.mean_loss(kind))
            assert disturbed.losses(kind, 1).equals(undisturbed.losses(kind, 1))
    print(f"after {KILLS} kills and a full disk, every score and loss has the same bits")
