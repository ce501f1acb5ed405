"""The air-miles example of Tsay's notes, and the Nile."""

import warnings

import pandas as pd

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
    print(f"\nJoint, at 5%. {vc.detect_outliers(y, model, significance=0.05)}")
    nile = pd.read_csv(data_file("nile.csv"), index_col=0)["flow"]
    print(f"\nNile, at 3. {vc.detect_outliers(nile, vc.ARIMA((0, 0, 0)), critical=3)}")
    print("Published by tsoutliers: LS29 -242.23, AO43 -399.52")


if __name__ == "__main__":
    warnings.simplefilter("ignore", vc.ConvergenceWarning)
    examples()
