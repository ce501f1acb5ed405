"""The air-miles example of Tsay's notes, the Nile, and detection rates by simulation."""

import warnings

import numpy as np
import pandas as pd
from scipy import signal

import volcast as vc
from harness import air_miles, data_file
from papers.babikir import show

ORDERS = (0, 1, 2), (0, 1, 1, 12)
EFFECTS = {
    ("TC", 31): -0.097,
    ("TC", 79): -0.392,
    ("AO", 80): -0.119,
    ("TC", 81): 0.182,
    ("AO", 87): 0.091,
    ("LS", 121): 0.310,
    ("AO", 124): -0.099,
    ("LS", 130): -0.091,
    ("AO", 184): -0.086,
}


def examples() -> None:
    y, model = air_miles(), vc.ARIMA(*ORDERS)
    conditional = vc.ARIMA(*ORDERS, method="conditional").fit(y)
    joint = model.fit(y, vc.outlier_regressors(y, EFFECTS))
    fits = {"conditional": conditional, "exact (R)": model.fit(y), "with outliers": joint}
    ours = pd.DataFrame({name: fit.params[:3] for name, fit in fits.items()}).T
    show(
        "Estimates",
        ours,
        [[-0.2863, -0.2105, -0.7119], [-0.2850, -0.2322, -0.7433], [-0.5622, 0.0876, -0.4810]],
    )
    show("Effects", joint.params[3:].to_frame().T, [list(EFFECTS.values())])
    print(f"\n{conditional.diagnose()}\nPublished: 4.6 and 13.0")
    print(f"\nSequential, at 3. {vc.detect_outliers(y, model, critical=3, method='sequential')}")
    print(f"\nJoint, at 3.5. {vc.detect_outliers(y, model)}")
    nile = pd.read_csv(data_file("nile.csv"), index_col=0)["flow"]
    print(f"\nNile, at 3. {vc.detect_outliers(nile, vc.ARIMA((0, 0, 0)), critical=3)}")
    print("Published by tsoutliers: LS29 -242.23, AO43 -399.52")


def rates() -> None:
    print(
        "\n500 MA(1) series of 200 points, theta = 0.6, and one effect of five sigma in the middle"
    )
    model = vc.ARIMA((0, 0, 1))
    shapes = {
        kind: decay ** np.arange(100) for kind, decay in (("AO", 0.0), ("LS", 1.0), ("TC", 0.7))
    }
    shapes |= {"IO": np.r_[1, 0.6, np.zeros(98)], "none": np.zeros(100)}
    for kind, shape in shapes.items():
        scores = []
        for seed in range(500):
            y = signal.lfilter([1, 0.6], [1], np.random.default_rng(seed).normal(size=200))
            table = vc.detect_outliers(y + 5 * np.r_[np.zeros(100), shape], model).table
            hit = table["observation"] == 101
            scores.append((hit.any(), (table["type"][hit] == kind).any(), (~hit).any()))
        print(
            "{}: detected {:.3f}, with its type {:.3f}, another date flagged {:.3f}".format(
                kind, *np.mean(scores, axis=0)
            )
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", vc.ConvergenceWarning)
    examples()
    rates()
