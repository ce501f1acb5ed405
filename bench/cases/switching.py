"""Every model that arch has too: the time of a fit, and the maximum that it reaches."""

import dataclasses
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scivol as sv
from arch import arch_model, univariate

import volcast as vc
from harness import Row, compare_maxima, data_file, loglik_at, once, race, sp500
from volcast.volatility.estimated import DISTRIBUTIONS, EstimatedModel

VARIANCES: list[tuple[EstimatedModel, dict[str, Any]]] = [
    (vc.ARCH(3), {"vol": "ARCH", "p": 3}),
    (vc.GARCH(), {}),
    (vc.GARCH(2, 2), {"p": 2, "q": 2}),
    (vc.GJR(), {"o": 1}),
    (vc.EGARCH(), {"vol": "EGARCH", "o": 1}),
    (vc.APARCH(), {"vol": "APARCH", "o": 1}),
    (vc.TARCH(), {"o": 1, "power": 1.0}),
    (vc.FIGARCH(), {"vol": "FIGARCH"}),
]


def arch_fit(y: np.ndarray, model: EstimatedModel, options: dict[str, Any]) -> Any:
    if model.in_mean:
        return univariate.ARCHInMean(y, volatility=univariate.GARCH()).fit(disp="off")
    mean = {"mean": "AR", "lags": model.ar} if model.ar else {}
    return arch_model(y, dist=model.dist, rescale=False, **mean, **options).fit(
        disp="off", show_warning=False
    )


def like_arch(y: np.ndarray, model: EstimatedModel) -> vc.Fit:
    """With arch's start-up, so that the likelihoods can be compared."""
    start: Any = "backcast"
    if isinstance(model, vc.TARCH):
        start = np.average(np.abs(y - y.mean())[:75], weights=0.94 ** np.arange(75)) ** 2
    same = dataclasses.replace(model, initial_variance=start, initial_returns=tuple(y[: model.ar]))
    return same.fit(y[model.ar :])


def shared_models() -> Iterator[Row]:
    y = sp500()
    others: list[tuple[EstimatedModel, dict[str, Any]]] = [
        (vc.GARCH(dist="skewt"), {}),
        (vc.GARCH(dist="ged"), {}),
        (vc.EGARCH(dist="t"), {"vol": "EGARCH", "o": 1}),
        (vc.GARCH(ar=1), {}),
        (vc.GARCH(in_mean="volatility"), {}),
    ]
    for model, options in [*VARIANCES, *others]:
        ours, peer = race(partial(model.fit, y), partial(arch_fit, y, model, options), rounds=7)
        check = compare_maxima(like_arch(y, model).loglik, peer.result.loglikelihood)
        extras = (
            [model.dist] * (model.dist != "normal")
            + ["AR(1)"] * model.ar
            + ["in mean"] * bool(model.in_mean)
        )
        yield Row(
            ", ".join([f"One {model.name} fit", *extras]),
            "arch",
            ours.seconds,
            peer.seconds,
            *check,
        )

    egarch, spec = vc.EGARCH(mean="zero"), sv.EGARCH(1, 1) + sv.Normal()
    ours, peer = race(lambda: egarch.fit(y), lambda: spec.fit(y), rounds=15)
    check = compare_maxima(ours.result.loglik, loglik_at(egarch, y, peer.result.params))
    yield Row("One EGARCH(1,1) fit, zero mean", "scivol", ours.seconds, peer.seconds, *check)


def dow_row(stocks: np.ndarray, model: EstimatedModel, options: dict[str, Any]) -> Row:
    variants: list[Any] = vc.model_grid(model, dist=DISTRIBUTIONS)
    jobs = [(y, variant) for y in stocks for variant in variants]
    ours = once(lambda: [like_arch(y, variant).loglik for y, variant in jobs])
    peer = once(lambda: [arch_fit(y, variant, options).loglikelihood for y, variant in jobs])
    check = compare_maxima(ours.result, peer.result)
    return Row(
        f"{len(jobs)} {model.name} fits on the Dow", "arch", ours.seconds, peer.seconds, *check
    )


def component_models() -> Iterator[Row]:
    """arch has none of these."""
    y = sp500()
    models = vc.ComponentGARCH(), vc.BetaTEGARCH(), vc.BetaTEGARCH(2), vc.MF2GARCH()
    aparch, *timings = race(*(partial(model.fit, y) for model in (vc.APARCH(), *models)))
    for model, timing in zip(models, timings, strict=True):
        yield Row(f"One {model.name} fit", "volcast's APARCH", timing.seconds, aparch.seconds)


def dow_maxima() -> Iterator[Row]:
    """Each variance model with each distribution, on each of the 30 stocks."""
    stocks = 100 * pd.read_csv(data_file("dji30_returns.csv"), index_col=0).to_numpy().T.copy()
    for model, options in VARIANCES:
        yield dow_row(stocks, model, options)


CASES = [shared_models, component_models, dow_maxima]
