"""Size and power of the tests on series and on residuals, and coverage of standard errors."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

import volcast as vc
from error_rates import table

DAYS = 1000
PARAMS = {"mu": 0.0, "omega": 0.05, "alpha[1]": 0.10, "beta[1]": 0.85}
Draw = Callable[[int], np.ndarray]


def simulator(model: vc.VolatilityModel, params: dict[str, float]) -> Draw:
    return lambda seed: model.simulate(params, DAYS, seed=seed).to_numpy()


NORMAL = simulator(vc.GARCH(), PARAMS)
HEAVY = simulator(vc.GARCH(dist="t"), PARAMS | {"nu": 6.0})
CORRELATED = simulator(vc.GARCH(ar=1), PARAMS | {"ar[1]": 0.1})
SECOND_LAG = simulator(vc.ARCH(2), {"mu": 0.0, "omega": 0.6, "alpha[1]": 0.05, "alpha[2]": 0.35})
ASYMMETRIC = simulator(
    vc.GJR(), {"mu": 0.0, "omega": 0.1, "alpha[1]": 0.0, "gamma[1]": 0.3, "beta[1]": 0.75}
)


def series_pvalues(r: np.ndarray) -> dict[str, float]:
    described = vc.describe(r)["pvalue"].dropna()
    return {
        "`ljung_box(r, 20)`": vc.ljung_box(r, 20).pvalue,
        "`ljung_box(r, 20, robust=True)`": vc.ljung_box(r, 20, robust=True).pvalue,
        "`arch_lm(r, 5)`": vc.arch_lm(r, 5).pvalue,
    } | {f"`describe`: {name}": p for name, p in described.items()}


def residual_pvalues(fit: vc.Fit) -> dict[str, float]:
    return {f"`{name}`": test.pvalue for name, test in fit.diagnose().tests.items()}


def rejections(pvalues: Iterable[dict[str, float]]) -> pd.Series:
    return (pd.DataFrame(pvalues) < 0.05).mean()


def markdown(first: str, columns: dict[str, pd.Series]) -> str:
    return table([first, *columns], pd.DataFrame(columns).itertuples(name=None))


def oversized(sizes: dict[str, pd.Series]) -> str:
    cases = [
        f"{test} on {design} ({rate:.3f})"
        for design, rates in sizes.items()
        for test, rate in rates.items()
        if rate > 0.09
    ]
    return f"**Size is above 9%** for {'; '.join(cases)}." if cases else "No size is above 9%."


def on_series(samples: int) -> str:
    def rates(draw: Draw) -> pd.Series:
        return rejections(series_pvalues(draw(seed)) for seed in range(samples))

    columns = {
        "Independent normal": rates(lambda seed: np.random.default_rng(seed).normal(size=DAYS)),
        "Independent t(6)": rates(lambda seed: np.random.default_rng(seed).standard_t(6, DAYS)),
        "GARCH-t(6)": rates(HEAVY),
        "AR(1)-GARCH": rates(CORRELATED),
    }
    sizes = {f"{name.lower()} returns": columns[name] for name in list(columns)[:2]}
    sizes["GARCH-t(6) returns"] = columns["GARCH-t(6)"].filter(regex="ljung_box|robust")
    return f"""The first two columns are sizes. The third is a size for the tests of the returns' autocorrelation, and a power for
ARCH LM and the test of squares. The last, with an AR coefficient of 0.1, is a power.

{markdown("Test", columns)}

{oversized(sizes)} The plain Ljung-Box test assumes a constant variance: on returns, use `robust=True`."""  # noqa: E501


def on_residuals(samples: int, fits: dict[str, list[vc.Fit]]) -> str:
    sizes = {name: rejections(map(residual_pvalues, group)) for name, group in fits.items()}
    missed = {"AR(1)": CORRELATED, "ARCH(2)": SECOND_LAG, "GJR": ASYMMETRIC}
    powers = {
        f"Power: {name}": rejections(
            residual_pvalues(vc.GARCH().fit(draw(seed))) for seed in range(samples)
        )
        for name, draw in missed.items()
    }
    return f"""`Fit.diagnose()` after a normal GARCH(1,1) fit. The powers are against what that model misses: an AR coefficient of
0.1; ARCH(2) with alphas 0.05 and 0.35; and GJR with alpha 0, gamma 0.3 and beta 0.75.

{markdown("Test", {f"Size: {name}": rates for name, rates in sizes.items()} | powers)}

{oversized(sizes)}"""  # noqa: E501


def stability(samples: int, fits: dict[str, list[vc.Fit]]) -> str:
    def pvalues(fit: vc.Fit) -> dict[str, float]:
        return {f"`{name}`": test.pvalue for name, test in fit.nyblom().tests.items()}

    sizes = {name: rejections(map(pvalues, group)) for name, group in fits.items()}
    changes: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
        "mean": lambda r, late: r + 0.2 * late,
        "scale": lambda r, late: r * (1 + 0.5 * late),
    }
    late = np.arange(DAYS) >= DAYS / 2
    powers = {
        f"Power: {name}": rejections(
            pvalues(vc.GARCH().fit(change(NORMAL(seed), late))) for seed in range(samples)
        )
        for name, change in changes.items()
    }
    return f"""`Fit.nyblom()` after the same fits. The powers are against a step halfway: of 0.2 in the mean, or of a half in the scale.

{markdown("Test", {f"Size: {name}": rates for name, rates in sizes.items()} | powers)}

{oversized(sizes)}"""  # noqa: E501


def density(samples: int) -> str:
    def pvalues(r: np.ndarray, model: vc.VolatilityModel) -> dict[str, float]:
        places = vc.walk_forward(model, r, test_size=DAYS // 4, refit_every=50).probabilities
        return {f"`tail={tail}`": vc.berkowitz(places, tail=tail).pvalue for tail in (None, 0.05)}

    def rates(draw: Draw, model: vc.VolatilityModel) -> pd.Series:
        return rejections(pvalues(draw(seed), model) for seed in range(samples))

    sizes = {
        "normal errors": rates(NORMAL, vc.GARCH()),
        "t(6) errors": rates(HEAVY, vc.GARCH(dist="t")),
    }
    powers = {
        "Power: AR(1)": rates(CORRELATED, vc.GARCH()),
        "Power: t(6)": rates(HEAVY, vc.GARCH()),
    }
    return f"""`berkowitz` on a walk over the last 250 days, refitted every 50. The sizes are for the right model, and so include the error in
its estimates. The powers are for a normal GARCH on returns with an AR coefficient of 0.1, or with t(6) errors.

{markdown("Test", {f"Size: {name}": own for name, own in sizes.items()} | powers)}

{oversized(sizes)}"""  # noqa: E501


def coverage(fits: dict[str, list[vc.Fit]]) -> str:
    truth, rows, low = pd.Series(PARAMS), [], []
    for name, group in fits.items():
        inside = [abs(fit.params - truth) <= 1.96 * fit.std_errors() for fit in group]
        rates = pd.DataFrame(inside).mean()
        rows.append([name, *rates])
        low += [f"{param} with {name}" for param in rates.index[rates < 0.91]]
    verdict = f"**The interval misses in over 9% of samples** for {'; '.join(low)}." * bool(low)
    return f"""Coverage of the estimate plus or minus 1.96 `Fit.std_errors()`, for the same fits. A missing standard error counts as a
miss.

{table(["Returns", *PARAMS], rows)}

{verdict}"""  # noqa: E501


def section(samples: int) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vc.ConvergenceWarning)  # such fits count like any other
        fits = {
            name: [vc.GARCH().fit(draw(seed)) for seed in range(samples)]
            for name, draw in (("normal errors", NORMAL), ("t(6) errors", HEAVY))
        }
        parts = [
            "## Diagnostics",
            f"Series have {DAYS:,} days. GARCH has alpha 0.10 and beta 0.85.",
            *("### Tests on a series", on_series(samples)),
            *("### Tests on a fit", on_residuals(samples, fits)),
            *("### Stable parameters", stability(samples, fits)),
            *("### Density forecasts", density(samples)),
            *("### Standard errors", coverage(fits)),
        ]
    return "\n\n".join(parts).strip() + "\n"
