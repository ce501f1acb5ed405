"""Reading a large file, against pandas told where the dates are."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import volcast as vc
from harness import Row, race


def million_rows() -> Iterator[Row]:
    prices = 100 * np.exp(np.random.default_rng(1).normal(0, 1e-3, 1_000_000).cumsum())
    times = pd.date_range("2020", periods=len(prices), freq="min", name="date")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        pd.DataFrame({"close": prices.round(4)}, times).to_csv(path)
        ours, peer = race(
            lambda: vc.read_prices(path), lambda: pd.read_csv(path, index_col=0, parse_dates=True)
        )
    same = ours.result.equals(peer.result)
    yield Row("Reading a million rows", "pandas", ours.seconds, peer.seconds, "same table", same)


CASES = [million_rows]
