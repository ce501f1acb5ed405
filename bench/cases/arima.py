"""Exact seasonal ARIMA and the outlier search, against statsmodels and gretl."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

import volcast as vc
from harness import Row, air_miles, compare_maxima, race
from programs import is_installed, race_script

AIRLINE = vc.ARIMA((0, 1, 2), (0, 1, 1, 12))
GRETL = """open "{path}" --quiet
setobs 12 1960:01 --time-series
set stopwatch
loop 300 --quiet
  arima 0 1 2 ; 0 1 1 ; y --nc --quiet
endloop
printf "result %.9f %.6f\\n", $stopwatch / 300, $lnl
"""


def airline() -> Iterator[Row]:
    y = air_miles().to_numpy(copy=True)

    def with_statsmodels() -> Any:
        options = {"simple_differencing": True, "concentrate_scale": True}
        model = SARIMAX(y, order=AIRLINE.order, seasonal_order=AIRLINE.seasonal_order, **options)
        return model.fit(disp=0, cov_type="none")

    ours, search, peer = race(
        lambda: AIRLINE.fit(y), lambda: vc.detect_outliers(y, AIRLINE), with_statsmodels, rounds=9
    )
    job, loglik = "Airline model, exact likelihood", ours.result.loglik
    yield Row(
        job, "statsmodels", ours.seconds, peer.seconds, *compare_maxima(loglik, peer.result.llf)
    )
    yield Row(
        "Outlier search on the air miles", "one statsmodels fit", search.seconds, peer.seconds
    )
    if is_installed("gretlcli"):
        mine, theirs, their_loglik = race_script(lambda: AIRLINE.fit(y), "gretlcli", GRETL, y)
        yield Row(job, "gretl", mine, theirs, *compare_maxima(loglik, their_loglik))


def outlier_scaling() -> Iterator[Row]:
    ar, ma, differencing = AIRLINE.polynomials(np.array([-0.3, -0.2, -0.7]))
    y = signal.lfilter(
        ma, np.convolve(ar, differencing), np.random.default_rng(1).normal(size=10_000)
    )
    y[100:1000:200] += 12
    short, long = race(
        *(partial(vc.detect_outliers, y[:n], AIRLINE, critical=5) for n in (1000, 10_000))
    )
    counts = len(short.result.table), len(long.result.table)
    words = "{} and {} outliers".format(*counts)
    yield Row(
        "Outlier search, T = 1,000",
        "T = 10,000",
        short.seconds,
        long.seconds,
        words,
        counts[0] == counts[1],
    )


def crowded_search() -> Iterator[Row]:
    """Prices with volatility clustering, where the outliers multiply with the rows."""

    def search(y: Any) -> int:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return len(vc.detect_outliers(y, vc.ARIMA((0, 1, 1))).table)

    paths = (vc.GARCH().simulate([0, 0.02, 0.08, 0.9], n, seed=1) for n in (2500, 25_000))
    short, long = race(*(partial(search, path.cumsum()) for path in paths), rounds=3)
    yield Row(
        "Outlier search on GARCH prices, T = 2,500",
        "T = 25,000",
        short.seconds,
        long.seconds,
        f"{short.result} and {long.result} outliers",
        long.seconds <= 30 * short.seconds,
    )


CASES = [airline, outlier_scaling, crowded_search]
