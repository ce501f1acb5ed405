"""Rolling VaR, against a loop over arch and against pandas."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model

import volcast as vc
from cases.fitting import GARCH
from harness import Row, price_returns, race, sp500


def filtered_backtest() -> Iterator[Row]:
    y, stride = sp500(), 25

    def with_arch() -> list[float]:
        limits, start = [], None
        for end in range(len(y) - 2500, len(y), stride):
            fit = arch_model(y[:end], mean="Zero").fit(disp="off", starting_values=start)
            start, variance = fit.params.to_numpy(), fit.forecast().variance.iloc[-1, 0]
            limits.append(
                -np.sqrt(variance) * np.quantile(fit.std_resid, 0.01, method="inverted_cdf")
            )
        return limits

    ours, peer = race(
        lambda: vc.rolling_risk(y, model=GARCH, test_size=2500, threads=1), with_arch, rounds=3
    )
    apart = np.abs(ours.result.var[::stride] / peer.result - 1).max()
    words = f"every {stride}th day timed and scaled; VaR within {apart:.2%}"
    yield Row(
        "2,500 days of filtered historical VaR",
        "arch, warm",
        ours.seconds,
        stride * peer.seconds,
        words,
        apart < 0.02,
    )


def rolling_historical() -> Iterator[Row]:
    r: pd.Series = price_returns("sp500_close_1950_2015.csv").iloc[:, 0]
    for size in (250, 1000):
        ours, peer = race(
            partial(vc.rolling_risk, r, "historical", window=size, test_size=len(r) - size),
            partial(r.rolling(size).quantile, 0.01, interpolation="lower"),
        )
        same = np.array_equal(ours.result.var, -peer.result[size - 1 : -1])
        yield Row(
            f"Rolling historical VaR, window {size:,}",
            "pandas",
            ours.seconds,
            peer.seconds,
            "same VaR",
            same,
        )


CASES = [filtered_backtest, rolling_historical]
