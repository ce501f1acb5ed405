"""One portfolio's risk by every method, side by side, with the evidence on each."""

from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from volcast.backtest.rolling_risk import RollingMethod, rolling_risk
from volcast.backtest.var_tests import VarBacktest
from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.summary import Grid, Part, Summary, fixed, number, percent, simulated_pvalue
from volcast.data.frequency import Frequency
from volcast.data.inputs import show_label
from volcast.risk.historical import portfolio_history
from volcast.risk.normal import normal_risk
from volcast.risk.portfolio import Portfolio
from volcast.risk.result import HistoricalRisk, NormalRisk, Risk
from volcast.volatility.auto import Auto
from volcast.volatility.garch import GJR

_MODEL = GJR(mean="zero", dist="t")
_AUTO_REFITS = 20  # periods between them: its estimates move slowly, and cost the most
_METHODS: dict[str, tuple[RollingMethod, str]] = {
    "Calibrated": ("calibrated", "Auto, corrected by its record (recommended)"),
    "Historical": ("historical", "replays past {periods}"),
    "Normal": ("normal", "fits a bell curve to them"),
    "GJR-t": ("model", "follows current volatility, with fat tails"),
    "Filtered": ("filtered", "replays past shocks at current volatility"),
}
_TESTS = {
    "kupiec": "p rate",
    "independence": "p clusters",
    "dynamic_quantile": "p DQ",
    "es": "p ES",
}

Item = TypeVar("Item")


def leading(by_method: dict[str, Item]) -> tuple[str, Item]:
    """The calibrated method, or without it the best that there is."""
    name = "Calibrated" if "Calibrated" in by_method else list(by_method)[-1]
    return name, by_method[name]


@dataclass(frozen=True)
class RiskOverview:
    """`problems` says why any method is missing."""

    history: HistoricalRisk
    normal: NormalRisk
    risks: dict[str, Risk]
    backtests: dict[str, VarBacktest]
    problems: list[str]

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        *,
        level: float,
        horizon: int,
        window: int | None,
        test_size: int | None,
        seed: int,
        threads: int | None = None,
    ) -> "RiskOverview":
        """With a `test_size`, one-step forecasts are backtested over that many periods."""
        history = portfolio_history(portfolio, level, horizon, window)
        profit, recent = portfolio.profit, portfolio.returns.iloc[-len(history.scenarios) :]
        options: dict[str, Any] = {"level": level, "horizon": horizon}
        normal = normal_risk(None, portfolio.values, returns=recent, **options)
        risks: dict[str, Risk] = {"Historical": history, "Normal": normal}
        problems, backtests = [], {}
        try:
            fit = _MODEL.fit(profit)
            risks["GJR-t"] = fit.risk(seed=seed, threads=threads, **options)
            risks["Filtered"] = fit.risk(method="filtered", seed=seed, threads=threads, **options)
        except InputError as error:
            problems.append(f"No volatility model: {error}.")
        try:
            best = (
                Auto().fit(profit).risk(method="calibrated", seed=seed, threads=threads, **options)
            )
            risks = {"Calibrated": best} | risks
        except InputError as error:
            problems.append(f"No calibrated method: {error}.")
        for name in () if test_size is None else risks:
            method = _METHODS[name][0]
            own: dict[str, Any] = (
                {"model": _MODEL} if method in ("model", "filtered") else {"window": window}
            )
            if method == "calibrated":
                own = {"refit_every": _AUTO_REFITS}
            try:
                rolling = rolling_risk(
                    profit,
                    method,
                    level=level,
                    test_size=test_size or 0,
                    seed=seed,
                    threads=threads,
                    **own,
                )
                backtests[name] = rolling.backtest()
            except InputError as error:
                problems.append(f"No backtest of {name}: {error}.")
        return cls(history, normal, risks, backtests, problems)

    @property
    def frequency(self) -> Frequency:
        return self.history.frequency

    @property
    def table(self) -> pd.DataFrame:
        rows = {name: (risk.var, risk.es, risk.method) for name, risk in self.risks.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["var", "es", "method"])

    def headline(self, unit: str = "") -> str:
        name, risk = leading(self.risks)
        var, es = risk._figures(4)
        span = f"the next {self.frequency.count(risk.horizon).removeprefix('1 ')}"
        return (
            f"Over {span} there is a {percent(round(1 - risk.level, 10))} chance of losing "
            "more than "
            f"{var}{unit} (the VaR), and such a loss would average "
            f"{es}{unit} "
            f"(the ES), by the {name} method."
        )

    @property
    def passed(self) -> list[str]:
        """The methods that no test counts against."""
        return [
            name
            for name, own in self.backtests.items()
            if min(own.tests[test].pvalue for test in _TESTS) >= 0.05
        ]

    def verdict(self) -> str:
        return f"{self._who_passed()} {self.advice()}".strip()

    def _who_passed(self) -> str:
        passed, failed = self.passed, [name for name in self.backtests if name not in self.passed]
        if not (passed and failed):
            return f"{'Every' if passed else 'No'} method passed its backtest."
        return f"{listing(passed)} passed the backtest, and {listing(failed)} did not."

    def advice(self) -> str:
        """What to do when the method of the headline has no record, or a bad one."""
        name = leading(self.risks)[0]
        if not self.backtests or name in self.passed:
            return ""
        if name not in self.backtests:
            return f"{name} could not be tested."
        words = (
            "A sound method fails one of the four tests about one time in six, so try a longer test"
        )
        if not self.passed:
            return f"{words}."
        cautious = max([name, *self.passed], key=lambda method: self.risks[method].var)
        figure = self.risks[cautious]._figures(4)[0]
        return f"{words}. Until then the cautious VaR is {figure}, by the {cautious} method."

    def risk_grid(self) -> Grid:
        rows = [
            [f"{name}: {_METHODS[name][1].format(periods=self.frequency.periods)}", *r._figures(5)]
            for name, r in self.risks.items()
        ]
        scaled = "Historical and Normal use the square root of time, an approximation"
        return Grid(scaled if self.history.horizon > 1 else "", ["method", "VaR", "ES"], rows)

    def backtest_parts(self) -> list[Part]:
        if not self.backtests:
            return []
        frequency = self.frequency
        basel = frequency.in_days  # the zones are defined for 250 days
        rows = [
            [
                name,
                str(b.violations),
                *(simulated_pvalue(b.tests[test].pvalue) for test in _TESTS),
                *[b.traffic_light] * basel,
            ]
            for name, b in self.backtests.items()
        ]
        days = len(next(iter(self.backtests.values())).days)
        expected = fixed(days * (1 - self.history.level), 1)
        caption = (
            f"One-{frequency.period} backtest over {frequency.count(days)}, "
            f"with {expected} violations expected"
        )
        key = (
            "A p-value below 0.05 counts against a method: it has the wrong rate of "
            "violations (Kupiec), "
            "they come in clusters (Christoffersen) or can be predicted (DQ), or its ES is too "
            "low. A violation is a loss beyond the VaR."
        )
        key += " The Basel zone grades only their number in the last 250 days." * basel
        header = ["method", "violations", *_TESTS.values(), *["Basel zone"] * basel]
        return [Grid(caption, header, rows), key]

    def plot(self, ax: Any = None) -> Any:
        """The leading method's record."""
        held = number(self.history.values.abs().sum(), 3)
        return leading(self.backtests)[1].plot(ax, units=f"Profit on positions of {held}")

    def summary(self, currency: str | None = None) -> Summary:
        history, shares = self.history, self.normal.contributions
        held = pd.DataFrame({"value": history.values, "share of Normal VaR": shares}).map(
            lambda x: number(x, 5)
        )
        worst = [
            [show_label(day), number(loss, 5)] for day, loss in history.worst(5).iloc[:, -1].items()
        ]
        headline, last = (
            self.headline(f" {currency}" if currency else ""),
            history.scenarios.index[-1],
        )
        if alone := len(held) == 1:
            way = "falls" if history.values.iloc[0] > 0 else "rises"
            headline += f" The holding loses when the price of {held.index[0]} {way}."
        dated = f" after {show_label(last)}" * (self.frequency.per_year is not None)
        return Summary(
            f"{percent(history.level)} Value at Risk and Expected Shortfall{dated}",
            headline,
            self.verdict() if self.backtests else "",
            self.risk_grid(),
            Grid.of("", held.rename_axis("position").iloc[:, : 2 - alone]),
            Grid("", [f"worst {self.frequency.periods}", "loss"], worst),
            *self.backtest_parts(),
            *self.problems,
        )
