"""Ranks every forecaster on the reference data, and rewrites docs/rankings.md. It needs arch."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model

import volcast as vc
from harness import data_file

PAGE = Path(__file__).resolve().parents[1] / "docs" / "rankings.md"
HORIZONS = (1, 5, 20, 60)
BENCHMARK = "GARCH expanding"
OTHERS = {
    "GJR, t": vc.GJR(mean="zero", dist="t"),
    "EGARCH, t": vc.EGARCH(mean="zero", dist="t"),
    "TARCH, t": vc.TARCH(mean="zero", dist="t"),
    "APARCH, t": vc.APARCH(mean="zero", dist="t"),
    "Component GARCH": vc.ComponentGARCH(mean="zero"),
    "MF2-GARCH": vc.MF2GARCH(mean="zero"),
    "Beta-t-EGARCH": vc.BetaTEGARCH(mean="zero"),
    "Beta-t-EGARCH, two components": vc.BetaTEGARCH(2, mean="zero"),
}
FROM_RETURNS = {"Auto": vc.Auto(), "HAR": vc.HAR(), "Log-HAR": vc.HAR(log=True, leverage=True)}
ARCH_MODELS: dict[str, dict[str, Any]] = {
    "GARCH, t": {},
    "GJR, t": {"o": 1},
    "TARCH, t": {"o": 1, "power": 1.0},
    "EGARCH, t": {"o": 1, "vol": "EGARCH"},
}

Pairs = Iterator[tuple[str, pd.Series, pd.Series | None]]


@dataclass(frozen=True)
class Study:
    title: str
    data: Callable[[], Pairs]
    test_size: int
    refit_every: int


def stocks_with_ranges() -> Pairs:
    bars = vc.read_bars(data_file("us15_ohlc_2006_2017.csv"))
    for name, ranges in vc.range_variance(bars).items():
        yield name, vc.returns(bars[name, "close"], gaps="span"), ranges


def dow() -> Pairs:
    for name, returns in vc.read_table(data_file("dji30_returns.csv")).items():
        yield str(name), 100 * returns, None


def oxford_man() -> Pairs:
    table = vc.read_table(data_file("sp500_oxford_man_2000_2019.csv"))
    yield "S&P 500", vc.returns(table["close"]), table["rv"]


def currencies() -> Pairs:
    for name, rates in vc.read_table(data_file("fx_usd_daily.csv")).items():
        yield str(name), vc.returns(rates, gaps="span"), None


def floating_currencies() -> Pairs:
    return ((name, returns[-6000:], None) for name, returns, _ in currencies())


STUDIES = [
    Study("15 stocks with ranges, 2006-2017", stocks_with_ranges, 1500, 250),
    Study("30 Dow stocks, closes, 1987-2009", dow, 3000, 500),
    Study("S&P 500 with Oxford-Man realized variance, 2000-2019", oxford_man, 3000, 250),
    Study("Six dollar rates, 1971-2015", currencies, 3000, 500),
    Study("The same rates, last 6,000 days", floating_currencies, 3000, 500),
]


def arch_losses(r: pd.Series, study: Study, options: dict[str, Any]) -> list[float]:
    """arch simulates the later steps of the models that are not linear in squares."""
    y, parts = r.to_numpy(), []
    method = "simulation" if {"power", "vol"} & options.keys() else "analytic"
    for end in range(len(y) - study.test_size, len(y), study.refit_every):
        model = arch_model(
            y[: end + study.refit_every][: len(y) - 1],
            mean="Zero",
            dist="t",
            rescale=False,
            **options,
        )
        model.distribution = type(model.distribution)(seed=1)
        fit = model.fit(last_obs=end, disp="off", show_warning=False)
        ahead = fit.forecast(horizon=HORIZONS[-1], start=end - 1, method=method, simulations=300)
        parts.append(ahead.variance.to_numpy()[: study.refit_every].cumsum(axis=1))
    totals, sums = np.vstack(parts), np.append(0, np.cumsum(y[-study.test_size :] ** 2))
    losses = []
    for h in HORIZONS:
        forecast = totals[: study.test_size - h + 1, h - 1]
        losses.append(np.mean(np.log(forecast) + (sums[h:] - sums[:-h]) / forecast))
    return losses


def gains(r: pd.Series, x: pd.Series | None, study: Study) -> pd.DataFrame:
    """Mean QLIKE less the benchmark's, by forecaster and horizon."""
    options: Any = {
        "test_size": study.test_size,
        "horizons": HORIZONS,
        "refit_every": study.refit_every,
    }
    suffix = ", closes only" * (x is not None)
    fields = [OTHERS | {name + suffix: model for name, model in FROM_RETURNS.items()}]
    tables = [vc.backtest(r, realized=x, **options).mean_loss("qlike")]
    tables += [vc.backtest(r, field, **options).mean_loss("qlike") for field in fields]
    theirs = {f"arch: {name}": arch_losses(r, study, own) for name, own in ARCH_MODELS.items()}
    table = pd.concat([*tables, pd.DataFrame(theirs, HORIZONS).T])
    return table - table.loc[BENCHMARK]


def section(study: Study) -> str:
    each = pd.concat({name: gains(r, x, study) for name, r, x in study.data()})
    means = each.groupby(level=1, sort=False).mean()
    wins = (each[1] < 0).groupby(level=1).sum()
    order = means.mean(axis=1).sort_values().index
    worse_of_arch = [name for name in order if name.startswith("arch")][1:]
    rows = [
        [
            f"**{name}**" if name == "Auto" else name,
            *map("{:+.3f}".format, means.loc[name]),
            str(wins[name]),
        ]
        for name in order.drop(worse_of_arch)
    ]
    header = ["Forecaster", *(f"{h}-day" for h in HORIZONS), "Series won"]
    table = "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * 6, *rows])
    auto = each.xs("Auto", level=1)
    lost = [f"{name} ({auto.loc[name, 1]:+.3f})" for name in auto.index[auto[1] > 0]]
    beaten = [
        f"{means[h].idxmin()} at {h} day{'s' * (h > 1)}, by {gap:.3f}"
        for h in HORIZONS
        if (gap := means.loc["Auto", h] - means[h].min()) >= 0.0005
    ]
    return (
        f"## {study.title}\n\n"
        f"The last {study.test_size:,} days, refitted every {study.refit_every}. "
        + (f"Auto trails {'; '.join(beaten)}. " if beaten else "Nothing beats Auto on average. ")
        + f"At one day it loses to GARCH on {', '.join(lost) or 'no series'}.\n\n{table}"
    )


OPENING = """# Which forecasts win

Each figure is a forecaster's mean QLIKE against squared close-to-close returns, less that of expanding GARCH(1,1), averaged
over the series. Lower is better, and rows are ranked by their mean over the four horizons. "Series won" counts those on which
it beats GARCH at one day. All means are zero. arch's row is the best afterwards of its GARCH, GJR, TARCH and EGARCH with t
errors, the last two from 300 paths. `bench/rankings.py` writes this page.

[Auto's design](realized.md#auto) was chosen with these stocks and currencies in view, so expect it to lead by a little less
elsewhere. The Oxford-Man series played no part in that.
"""  # noqa: E501

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    PAGE.write_text("\n".join([OPENING, *map(section, STUDIES)]), "utf-8")
