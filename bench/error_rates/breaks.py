"""False alarms and power of variance_breaks."""

import warnings

import numpy as np

import volcast as vc
from error_rates import table

MODEL = vc.GARCH(mean="zero", dist="t")
CLUSTERED = ((0.05, 0.90), (0.10, 0.88), (0.08, 0.91))
SHORT = ((0.08, 0.91, 500), (0.08, 0.91, 250))
STABLE, STEP, EPISODE = (1.0,), (1.0, 2.5), (1.0, 2.5, 2.5, 1.0)
HEADER = ("alpha, beta", "Days", "Default", 'statistic="iid"', 'critical="bootstrap"')


def rates(
    samples: int, alpha: float, beta: float, days: int, scales: tuple[float, ...]
) -> list[object]:
    found = []
    for seed in range(samples):
        r = MODEL.simulate([1 - alpha - beta, alpha, beta, 6], days, seed=seed).to_numpy()
        r = r * np.repeat(scales, days // len(scales))
        searches = (
            vc.variance_breaks(r),
            vc.variance_breaks(r, statistic="iid"),
            vc.variance_breaks(r, critical="bootstrap", seed=seed, threads=1),
        )
        found.append([bool(search.positions) for search in searches])
    name = f"{alpha:.2f}, {beta:.2f}" if alpha else "independent"
    return [name, f"{days:,}", *np.mean(found, axis=0)]


def section(samples: int) -> str:
    designs = [(0.0, 0.0, 500), *((alpha, beta, 2000) for alpha, beta in CLUSTERED)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vc.ConvergenceWarning)  # dates that do not settle
        alarms = [rates(samples, *design, STABLE) for design in (*designs, *SHORT)]
        power = [rates(samples, *design, STEP) for design in (*designs[:2], designs[-1])]
        episode = [rates(samples, 0.0, 0.0, 500, EPISODE)]
    return f"""## Variance breaks

The share of series in which `variance_breaks` finds any break. Returns are independent or GARCH(1,1), with t(6) errors.

False alarms, with no break:

{table(HEADER, alarms)}

The default is the paper's test, and **its size is far above 5% when volatility clusters**. So is that of the iid
statistic, for which heavy tails are enough. Their power below must be read with that in mind. **The bootstrap's
size is above 9% on short, very persistent series**, whose persistence a GARCH fit understates.

Power, when the standard deviation steps up 2.5 times halfway:

{table(HEADER, power)}

Power, when it is 2.5 times as high in the middle half and then falls back:

{table(HEADER, episode)}

The bootstrap seldom confirms such an episode, since persistent GARCH makes episodes too.
"""  # noqa: E501
