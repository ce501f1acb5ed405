"""Bootstrap prediction intervals: their coverage, and how much the seed matters."""

import warnings

import numpy as np

import volcast as vc
from error_rates import table

ARCH = [0.1, 0.4, 0.2]
DESIGNS = {
    "ARCH(2), normal": (vc.ARCH(2, mean="zero"), ARCH, vc.ARCH(2, mean="zero")),
    "ARCH(2), t(3)": (vc.ARCH(2, mean="zero", dist="t"), [*ARCH, 3], vc.ARCH(2, mean="zero")),
    "GARCH(0.08, 0.90), t(6)": (vc.GARCH(dist="t"), [0, 0.02, 0.08, 0.9, 6], vc.GARCH()),
    "The same, fitted by Auto": (vc.GARCH(dist="t"), [0, 0.02, 0.08, 0.9, 6], vc.Auto()),
}


def seed_spread(futures: int | None) -> list[float]:
    fit = vc.GARCH().fit(vc.returns(vc.datasets.euro_rates()["USD"]["2005":"2008"]))
    tables = np.array(
        [fit.prediction_intervals(20, futures=futures, seed=seed).table for seed in range(20)]
    )
    return list((tables.std(axis=0, ddof=1) / abs(tables.mean(axis=0))).max(axis=0))


def section(samples: int) -> str:
    rows = []
    for name, (truth, params, model) in DESIGNS.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", vc.DataWarning)  # every sample counts, however wild
            study = vc.coverage_study(truth, params, model, level=0.99, trials=samples, seed=1)
        cells = study.table["coverage"].to_numpy().reshape(2, -1)
        rows.append([name, *(", ".join(map("{:.3f}".format, cell)) for cell in cells)])
    spread = [["The default", *seed_spread(None)], ["`futures=1`", *seed_spread(1)]]
    return f"""## Prediction intervals

The share of true futures inside 99% intervals at steps 1, 10 and 20, by normal QMLE on 500 days.
The ARCH(2) is that of Iqbal and Chand, with 0.1, 0.4 and 0.2. Under heavy tails the one-step
variance [needs `method="heavy_tails"`](intervals.md#the-one-step-variance-under-heavy-tails).
Auto is not the true model. Its intervals for the variance allow for the error in its estimates
but not for that, so near the origin they are far too short.

{table(["True model", "Return", "Variance"], rows)}

The standard deviation of a 99% limit over 20 seeds, as a share of it, at the worst of 20 steps. The
fit is a GARCH(1,1) on EUR/USD from 2005 to 2008. The lower variance limit rests on the 999
estimates, which more futures do not add to.

{table(["Futures", "Return, lower", "upper", "Variance, lower", "upper"], spread)}
"""
