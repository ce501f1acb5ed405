"""Tables 1 to 3 of Babikir, Gupta, Mwabutwa and Owusu-Sekyere, on a close copy of their series."""

import numpy as np
import pandas as pd

import volcast as vc
from harness import jse

NAN = np.nan
TABLE_1 = {
    "published": [0.045, 1.320, -0.479, 5.944, -12.628, 7.266, 26.137, 1781.218, 411.880, 560.927],
    "published s.e.": [0.021, 0.030, 0.253, 1.852, *[NAN] * 6],
}
TABLE_2 = {  # omega, alpha, beta, long-run variance
    "whole": [0.020, 0.111, 0.883, 3.072],
    "1": [0.020, 0.115, 0.880, 4.386],
    "2": [3.581, 0, 0, 3.581],
    "3": [0.058, 0.089, 0.863, 1.191],
}
TABLE_3 = {  # MSFE at 1, 20, 60 and 120 days, then MVaR; ratios after the first row
    "GARCH expanding": [36.893, 2327.75, 27263.1, 92405, 0.173, 0.837, 1.504, 2.106],
    "RiskMetrics": [0.998, 1.176, 1.204, 1.505, 1.012, 1.068, 1.001, 1.003],
    "FIGARCH": [1.015, 1.125, 0.954, 0.787, 1.016, 1.072, 1.038, 1.067],
    "GARCH rolling 0.50": [0.995, 1.044, 0.939, 0.682, 0.995, 1.032, 1.010, 1.010],
    "GARCH rolling 0.25": [1.011, 1.005, 0.861, 0.619, 1.007, 1.024, 1.019, 1.016],
    "GARCH weighted": [1.029, 1.635, 3.852, 16.353, 1.017, 1.046, 1.073, 1.133],
    "GARCH with breaks": [0.995, 1.029, 1.049, 1.080, 0.997, 1.028, 1.037, 1.042],
    "Moving average": [1.290, 2.888, 1.944, 1.888, 1.262, 1.302, 1.153, 1.188],
    "GJR": [1.417, 4.376, 2.661, 1.978, 1.989, 1.380, 0.908, 0.935],
    "MS-GARCH": [1.002, 3704.21, 2.414e16, 9.0964e36, 1.031, 0.997, 0.978, 0.966],
}
PVALUES = {  # of the three benchmarks, in the columns of Table 3
    "reality_check": [
        [0.879, 0.962, 0.758, 0.635, 0.768, 1.000, 0.998, 1.000],
        [0.867, 0.689, 0.663, 0.503, 0.736, 0.617, 0.960, 0.928],
        [0.693, 0.787, 0.788, 0.699, 0.705, 0.682, 0.755, 0.450],
    ],
    "spa": [
        [0.372, 1.000, 0.639, 0.107, 0.558, 1.000, 1.000, 1.000],
        [0.570, 0.260, 0.368, 0.088, 0.382, 0.106, 1.000, 1.000],
        [0.097, 0.254, 0.039, 0.000, 0.281, 0.111, 0.589, 0.008],
    ],
}


def show(title: str, ours: pd.DataFrame, published: object) -> None:
    theirs = pd.DataFrame(np.array(published), index=ours.index, columns=ours.columns)
    both = pd.concat({"volcast": ours, "published": theirs}).swaplevel().loc[ours.index]
    print(f"\n{title}\n{both.to_string(float_format='{:.5g}'.format)}")


def in_sample() -> None:
    print(f"Table 1\n{vc.describe(jse(demeaned=False)).assign(**TABLE_1).round(3).to_string()}")
    print(
        f"\nBreaks found after {', '.join(map(str, vc.variance_breaks(jse()).dates.astype(str)))}"
    )
    cuts: list[list[str]] = [[], ["2008-12-10", "2009-07-15"]]
    fits = pd.concat([vc.variance_breaks(jse(), at=at).fit_segments() for at in cuts])
    ours = fits[["omega", "alpha[1]", "beta[1]", "long_run_variance"]].set_axis(list(TABLE_2))
    show("Table 2, at the paper's break dates", ours, list(TABLE_2.values()))


def out_of_sample() -> None:
    study = vc.backtest(jse(), seed=1)
    means = {"msfe": study.mean_loss("msfe"), "mvar": study.mean_loss("mvar")}
    table = pd.concat(means, axis=1).loc[list(TABLE_3)]
    table = pd.concat([table.iloc[:1], table.iloc[1:] / table.iloc[0]])
    show("Table 3", table, list(TABLE_3.values()))
    rivals = list(TABLE_3)[3:8]
    tests = {
        (kind, horizon): study.tests(
            "msfe" if kind == "msfe" else "mvar", horizon, rivals, overlap=False
        )
        for kind in means
        for horizon in study.horizons
    }
    for name, published in PVALUES.items():
        show(
            f"Table 3, {name} p-values",
            pd.DataFrame({k: t[name] for k, t in tests.items()}),
            published,
        )


if __name__ == "__main__":
    in_sample()
    out_of_sample()
