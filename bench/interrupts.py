"""How soon each long call stops after Ctrl-C. Left alone, each would run for minutes or hours."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable

import volcast as vc


def long_calls() -> dict[str, Callable[[], object]]:
    y = vc.GARCH(mean="zero").simulate([0.05, 0.1, 0.85], 1_000_000, seed=1).to_numpy()
    frame, losses = y.reshape(2000, 500), y.reshape(-1, 5) ** 2
    fit, slow = vc.GARCH().fit(y[:20_000]), vc.MSGARCH(3, dist="t")
    return {
        "fit": lambda: slow.fit(y),
        "fit, many lags": lambda: vc.GJR(5, 5, ar=5, ma=5).fit(y),
        "fit_many": lambda: slow.fit_many(frame),
        "walk_forward": lambda: vc.walk_forward(slow, y[:50_000]),
        "backtest": lambda: vc.backtest(y[:50_000]),
        "backtest_many": lambda: vc.backtest_many(frame),
        "prediction_intervals": lambda: fit.prediction_intervals(5, replications=1_000_000),
        "risk": lambda: fit.risk(horizon=10_000, paths=5_000_000),
        "coverage_study": lambda: vc.coverage_study(fit.model, fit.params, trials=100_000),
        "rolling_risk": lambda: vc.rolling_risk(y[:5000], horizon=250, paths=1_000_000),
        "model_confidence_set": lambda: vc.model_confidence_set(losses, replications=10**6),
        "RDCC.fit": lambda: vc.RDCC("diagonal").fit(frame[:, :150]),
        "portfolio_backtest": lambda: vc.portfolio_backtest(
            frame[:, :40], {"a": vc.RDCC("diagonal")}
        ),
        "ARIMA.fit": lambda: vc.ARIMA((10, 0, 10), (2, 0, 2, 365)).fit(y[:100_000]),
    }


def delay(call: Callable[[], object]) -> float:
    sent = []

    def interrupt() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Timer(0.6, interrupt).start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - sent[0]
    sys.exit("the call ended by itself")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for name, call in long_calls().items():
        print(f"{name:<22} stopped after {delay(call):.2f} s", flush=True)
