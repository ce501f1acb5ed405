"""MS-GARCH, and the tests that compare forecasters."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model, bootstrap

import volcast as vc
from harness import Row, data_file, race, sp500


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

    years = 5 + np.random.default_rng(2).normal(size=(756, 8)) + np.linspace(0, 0.2, 8)
    for table, options["block_size"] in ((years, 10), (losses[:, ::2], 22)):
        ours, peer = race(
            partial(vc.model_confidence_set, table, threads=1, **options),
            partial(computed, bootstrap.MCS, table, 0.05, reps=10_000, method="R", **options),
            rounds=3,
        )
        apart = (ours.result.pvalues - peer.result.pvalues["Pvalue"]).abs().max()
        job = f"MCS range, {table.shape[1]} models, {len(table)} days"
        words = f"p-values within {apart:.3f}"
        yield Row(job, "arch", ours.seconds, peer.seconds, words, apart < 0.05)


CASES = [richer_models, forecast_tests]
