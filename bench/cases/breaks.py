"""The bootstrap search for variance breaks, against its budget of 1,000 GARCH fits."""

from collections.abc import Iterator

import numpy as np

import volcast as vc
from harness import Row, race


def bootstrap_search() -> Iterator[Row]:
    model = vc.GARCH(mean="zero")
    r = model.simulate([0.05, 0.05, 0.9], 5000, seed=1).to_numpy() * np.repeat([1, 2.5], 2500)
    search, fit = race(
        lambda: vc.variance_breaks(r, critical="bootstrap", seed=1, threads=1), lambda: model.fit(r)
    )
    positions = search.result.positions
    yield Row(
        "Bootstrap break search, T = 5,000",
        "1,000 GARCH fits",
        search.seconds,
        1000 * fit.seconds,
        f"breaks at {positions}; one was planted at 2500",
        any(abs(position - 2500) < 100 for position in positions),
    )


CASES = [bootstrap_search]
