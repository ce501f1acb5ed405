"""FIGARCH, MS-GARCH, the tests that compare forecasters, and the whole JSE study."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model, bootstrap

import volcast as vc
from cases.fitting import arch_refits
from harness import Row, data_file, jse, race, sp500


def richer_models() -> Iterator[Row]:
    smi = pd.read_csv(data_file("smi_returns.csv"))["return"].to_numpy()
    dem = pd.read_csv(data_file("dem_gbp_returns.csv"))["return"].to_numpy()
    for name, series in (("DEM/GBP", dem), ("SMI", smi), ("S&P 500", sp500())):
        plain = arch_model(series, mean="Zero", rescale=False)
        ours, peer = race(
            partial(vc.MSGARCH(mean="zero").fit, series), partial(plain.fit, disp="off")
        )
        yield Row(f"One MS-GARCH fit, {name}", "arch's GARCH", ours.seconds, peer.seconds)


def computed(kind: Any, *arguments: Any, **options: Any) -> Any:
    test = kind(*arguments, **options)
    test.compute()
    return test


def forecast_tests() -> Iterator[Row]:
    losses = 5 + np.random.default_rng(1).normal(size=(500, 100)) + np.linspace(0, 0.4, 100)
    options: dict[str, Any] = {"block_size": 22, "seed": 1}  # arch's default, the root of 500
    benchmark, models = losses[:, 20], losses[:, ::10][:, [0, 1, 3, 4, 5, 6, 7, 8, 9]]
    models = np.column_stack([models, losses[:, 99]])
    ours, peer = race(
        lambda: vc.spa(benchmark, models, threads=1, **options),
        lambda: computed(bootstrap.SPA, benchmark, models, reps=10_000, **options),
        rounds=3,
    )
    apart = abs(ours.result.pvalue - peer.result.pvalues["consistent"])
    job, words = "SPA, 10 models, 500 days, 10,000 draws", f"p-values within {apart:.3f}"
    yield Row(job, "arch", ours.seconds, peer.seconds, words, apart < 0.03)

    for table, rounds in ((losses[:, ::13], 3), (losses, 1)):
        ours, peer = race(
            partial(vc.model_confidence_set, table, threads=1, **options),
            partial(computed, bootstrap.MCS, table, 0.05, reps=10_000, method="R", **options),
            rounds=rounds,
        )
        apart = (ours.result.pvalues - peer.result.pvalues["Pvalue"]).abs().max()
        job, words = f"MCS range, {table.shape[1]} models", f"p-values within {apart:.3f}"
        yield Row(job, "arch", ours.seconds, peer.seconds, words, apart < 0.05)


def jse_study() -> Iterator[Row]:
    z = jse().to_numpy()
    ours, peer = race(lambda: vc.backtest(z, threads=2).summary(), lambda: arch_refits(z), rounds=1)
    yield Row("Whole JSE study, two threads", "arch, one row", ours.seconds, peer.seconds)


CASES = [richer_models, forecast_tests, jse_study]
