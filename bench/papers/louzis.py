"""Tables I and II and both figures of Louzis. The figures go to the folder given, or build/."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volcast as vc
from harness import data_file
from papers.babikir import show
from volcast.backtest.portfolio import standard_models
from volcast.common.plotting import save_figure

MARGINS = [  # alpha, beta and log-likelihood, which follow the data file's order, not the headings
    [0.044, 0.065, 0.050, 0.020, 0.060, 0.038, 0.067, 0.042, 0.041, 0.064],
    [0.947, 0.932, 0.940, 0.975, 0.933, 0.963, 0.928, 0.955, 0.956, 0.919],
    [-4346, -4663, -4023, -4503, -4020, -5089, -4654, -4225, -4243, -3515],
]
DYNAMICS = [  # least and most a, least and most a + b, and "Correlation LL"
    [0.035, 0.035, 0.987, 0.987, 52],
    [0.007, 0.007, 0.987, 0.987, 96],
    [0.002, 0.016, 0.986, 0.986, 107],
    [0.003, 0.021, 0.974, 0.998, 110],
    [0.193, 0.193, 0.991, 0.991, 67],
    [0.073, 0.073, 0.922, 0.922, 106],
    [0.020, 0.733, 0.966, 0.966, 119],
    [0.018, 0.531, 0.868, 0.999, 125],
]
TABLE_2 = [  # risk and MCS p-value at 1, 5 and 10 days
    [15.469, 0, 15.925, 0, 16.176, 0],
    [15.643, 0, 16.115, 0, 16.385, 0],
    [15.156, 0, 15.595, 0, 15.836, 0],
    [15.142, 0, 15.561, 0.089, 15.792, 1],
    [15.437, 0, 15.916, 0, 16.188, 0],
    [15.079, 1, 15.536, 1, 15.794, 0.912],
    [15.148, 0, 15.588, 0, 15.859, 0],
    [15.143, 0, 15.614, 0, 15.870, 0],
]


def main(folder: Path) -> None:
    returns = vc.read_table(data_file("nss10_returns_close_to_close.csv"))
    realized = vc.read_realized_covariance(data_file("nss10_realized_covariance.csv"))
    constant = vc.RDCC("constant").fit(returns)
    margins = constant.margin_params.iloc[:, 1:].assign(
        loglik=[m.loglik for m in constant.margins.values()]
    )
    show("Table I, margins", margins, np.array(MARGINS).T)

    fits = {
        name: entry[0].fit(returns, realized) if isinstance(entry, tuple) else entry.fit(returns)
        for name, entry in standard_models(True).items()
    }
    rows = []
    for fit in fits.values():
        a, b = fit.model._weights(fit.params.to_numpy())
        gain = fit.correlation_loglik - constant.correlation_loglik
        rows.append([a.min(), a.max(), (a + b).min(), (a + b).max(), gain])
    columns = ["min a", "max a", "min a + b", "max a + b", "gain over constant"]
    show("Table I, dynamics", pd.DataFrame(rows, list(fits), columns), DYNAMICS)

    study = vc.portfolio_backtest(returns, realized=realized, test_size=756, window=1486, seed=1)
    show("Table II", study.table.drop(columns="turnover", level=1), TABLE_2)

    folder.mkdir(parents=True, exist_ok=True)
    figure, axes = plt.subplots(2, figsize=(9, 6), layout="constrained")
    for ax, name in zip(axes, ("D-RDCC", "D-RDCC-Real"), strict=True):
        fits[name].plot(ax, pairs=[("AA", "GE"), ("BAC", "MSFT")])
        ax.set_title(name, loc="left")
    save_figure(figure, folder / "louzis_figure_1.png")
    save_figure(study.plot(), folder / "louzis_figure_2.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "build")
