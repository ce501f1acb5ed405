"""The standard backtest of many series: its cost, and how it scales."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from distributed import Client, LocalCluster

import volcast as vc
from harness import Row, peak_megabytes, price_returns, race


def universe() -> Iterator[Row]:
    stocks = price_returns("sp500_452_stocks_close.csv").iloc[:, :6]
    run = partial(vc.backtest_many, stocks, seed=1)
    shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **shape) as cluster, Client(cluster) as client:
        client.run(vc.build_info)
        one, two, spread = race(
            partial(run, threads=1), partial(run, threads=2), partial(run, client=client)
        )
    for name, timing in (("two threads", two), ("two Dask workers", spread)):
        same = timing.result.mean_loss("mvar").equals(one.result.mean_loss("mvar"))
        yield Row(
            f"Standard backtest of 6 stocks, {name}",
            "one thread",
            timing.seconds,
            one.seconds,
            "same bits",
            same,
        )


def universe_memory() -> Iterator[Row]:
    if sys.platform != "linux":
        return
    field = "{i: vc.RiskMetrics(1 - 1 / i) for i in range(10, 22)}"
    sizes = []
    for count in (30, 300):
        with tempfile.TemporaryDirectory() as folder:
            call = f"vc.backtest_many(y.reshape(600, -1), {field}, output={folder!r}, kinds='msfe')"
            sizes.append(peak_megabytes(call, 600 * count))
    yield Row(
        "Memory with an output folder, 30 series",
        "300 series",
        sizes[0],
        sizes[1],
        show="{:.0f} MB".format,
    )


CASES = [universe, universe_memory]
