"""The worked examples of Li's notes, and each method's record on the S&P 500 through 2008."""

from typing import Any

import numpy as np
import pandas as pd

import volcast as vc
from harness import data_file, price_returns


def examples() -> None:
    one, two, three = (
        pd.read_csv(data_file(f"var_examples/{name}.csv"), index_col=0)
        for name in ("one_asset", "two_assets", "three_currencies")
    )
    foreign: dict[str, Any] = {"currencies": {"B": "GBP", "C": "EUR"}, "base": "USD", "level": 0.9}
    pair: dict[str, Any] = {"positions": [10, 5], "volatilities": [0.02, 0.01], "correlation": 0.3}
    held, matrix = [1000, 3000, 1000], [[37, -18, -17], [-18, 321, 257], [-17, 257, 227]]
    rows = {
        "one asset, VaR": (vc.historical_risk(one, [400], level=0.9).var, 8.4632),
        "one asset, ES": (vc.historical_risk(one, [400], level=0.9).es, 8.5595),
        "two assets": (vc.historical_risk(two, [400, 200], level=0.9).var, 8.5386),
        "three currencies, as in the notes": (
            vc.historical_risk(
                three, held, rates={"GBPUSD": "GBP", "USDEUR": "EUR"}, **foreign
            ).var,
            48.275,
        ),
        "three currencies, read the usual way": (
            vc.historical_risk(
                three,
                held,
                rates={"GBPUSD": "GBP", "EURUSD": "EUR"},
                units="local_value",
                **foreign,
            ).var,
            81.774,
        ),
        "normal, two assets": (vc.normal_risk(**pair).var, 0.512325),
        "normal, ten days": (vc.normal_risk(**pair, horizon=10).var, 1.620114),
        "normal, ES": (vc.normal_risk(**pair).es, 0.586953),
        "normal, three assets": (
            vc.normal_risk(1e-6 * np.array(matrix), [100, 50, 25]).var,
            3.025929,
        ),
    }
    print(pd.DataFrame.from_dict(rows, orient="index", columns=["volcast", "expected"]))


def crisis() -> None:
    r = price_returns("sp500_ohlc_1999_2018.csv").iloc[:, 0][:"2009"]
    methods: dict[str, dict[str, Any]] = {
        "historical, 500 days": {"method": "historical", "window": 500},
        "normal, 500 days": {"method": "normal", "window": 500},
        "t(5), 500 days": {"method": "t", "nu": 5, "window": 500},
        "RiskMetrics": {"method": "model", "model": vc.RiskMetrics()},
        "GARCH, normal": {"method": "model"},
        "GJR, t": {"method": "model", "model": vc.GJR(dist="t")},
        "filtered GARCH": {"method": "filtered"},
        "GARCH with a Pareto tail": {"method": "evt"},
        "calibrated": {"method": "calibrated"},
    }
    rows = {}
    for name, options in methods.items():
        test = vc.rolling_risk(r, test_size=len(r.loc["2007":]), seed=1, **options).backtest()
        rows[name] = (
            test.days["violation"].loc["2008"].mean(),
            test.rate,
            test.tests["kupiec"].pvalue,
        )
    print("\nViolations of one-day 99% VaR on the S&P 500")
    print(
        pd.DataFrame.from_dict(
            rows, orient="index", columns=["2008", "2007-2009", "Kupiec p"]
        ).round(4)
    )


def dow() -> None:
    stocks, rows = 100 * vc.read_table(data_file("dji30_returns.csv")), {}
    for method in ("model", "filtered", "evt", "calibrated"):
        options: dict[str, Any] = {
            "method": method,
            "test_size": 3000,
            "refit_every": 250,
            "seed": 1,
        }
        var, es = (
            [vc.rolling_risk(r, level=level, **options).backtest() for _, r in stocks.items()]
            for level in (0.99, 0.975)
        )
        rows[method] = {
            "violations": np.mean([own.rate for own in var]),
            "Kupiec fails": sum(own.tests["kupiec"].pvalue < 0.05 for own in var),
            "DQ fails": sum(own.tests["dynamic_quantile"].pvalue < 0.05 for own in var),
            "tick loss": np.mean([own.tick_loss.mean() for own in var]),
            "ES fails": sum(own.tests["es"].pvalue < 0.05 for own in es),
            "FZ0 loss": np.mean([own.fissler_ziegel_loss.mean() for own in es]),
        }
    print("\n99% VaR and 97.5% ES on the 30 Dow stocks")
    print(pd.DataFrame(rows).T.round(5))


if __name__ == "__main__":
    examples()
    crisis()
    dow()
