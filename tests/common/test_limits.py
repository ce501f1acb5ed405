"""Every integer argument refuses what is absurd, before any work."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest

import volcast as vc

PRICES = vc.datasets.euro_rates()[-400:].iloc[:, :2]
BOTH = vc.returns(PRICES)
R = BOTH.iloc[:, 0]
MODEL = vc.GARCH()
FIT, JOINT, ARIMA = MODEL.fit(R), vc.RDCC().fit(BOTH), vc.ARIMA((1, 0, 0)).fit(R)
STUDY = vc.backtest(R, {"a": MODEL, "b": vc.RiskMetrics()}, test_size=30, horizons=1)
BANDS = FIT.prediction_intervals(2, level=0.5, replications=9)
TICKS = PRICES.set_axis(pd.date_range("2020", periods=400, freq="min"))
QUICK = {"test_size": 30, "horizons": 1}
FEW = {"level": 0.5, "replications": 9}
MODELS = [
    kind
    for kind in vars(vc).values()
    if inspect.isclass(kind)
    and issubclass(kind, vc.VolatilityModel)
    and not inspect.isabstract(kind)
]

# Each function with arguments that work.
CALLS = [
    *((kind, (), {}) for kind in (*MODELS, vc.Combination, vc.SinceBreak)),
    (vc.Rolling, (), {"size": 100}),
    *((test, (R,), {"lags": 5}) for test in (vc.acf, vc.pacf, vc.arch_lm, vc.ljung_box)),
    *((function, (R,), {}) for function in (vc.describe, vc.variance_breaks, vc.surviving_breaks)),
    (vc.backtest, (R, {"a": MODEL}), QUICK),
    (vc.backtest_many, (BOTH, {"a": MODEL}), QUICK),
    (vc.portfolio_backtest, (BOTH, {"a": vc.RDCC()}), QUICK),
    (vc.walk_forward, (MODEL, R), {"test_size": 30}),
    (vc.rolling_risk, (R,), {"test_size": 30, "horizon": 2, "paths": 100}),
    (vc.coverage_study, (MODEL, FIT.params), {"n": 100, "trials": 2, **FEW}),
    (vc.detect_outliers, (R, ARIMA.model), {}),
    (vc.select_arima, (R,), {"max_order": 1}),
    (vc.diebold_mariano, (R, R**2), {}),
    *((test, (R, BOTH**2), {"replications": 99}) for test in (vc.spa, vc.reality_check)),
    (vc.model_confidence_set, (BOTH,), {"replications": 99}),
    (vc.historical_risk, (PRICES, [1, 1]), {}),
    (vc.normal_risk, (np.eye(2) / 1e4, [1, 1]), {}),
    *((function, (TICKS,), {}) for function in (vc.realized_covariance, vc.realized_measures)),
    (vc.var_backtest, (R, R.abs()), {}),
    (vc.report, (PRICES,), {}),
    (MODEL.simulate, (FIT.params,), {"n": 10}),
    (MODEL.fit_many, (BOTH,), {}),
    *((own.diagnose, (), {}) for own in (FIT, ARIMA)),
    *((own, (), {"horizon": 2}) for own in (FIT.forecast, FIT.simulate, FIT.risk, ARIMA.forecast)),
    *((own, (), {"horizon": 2}) for own in (JOINT.forecast, JOINT.simulate)),
    (JOINT.risk, ([1, 1],), {}),
    (FIT.prediction_intervals, (), {"horizon": 2, **FEW}),
    (FIT.risk_interval, (), {"horizon": 2, "replications": 19, "paths": 100}),
    *((own, (), {"horizon": 1}) for own in (STUDY.forecasts, STUDY.quantiles)),
    *(
        (own, ("msfe",), {"horizon": 1})
        for own in (STUDY.losses, STUDY.tests, STUDY.confidence_set)
    ),
    (BANDS.plot, (), {}),
]
# These mean "as many as there are" when they are large, and cost nothing.
UNBOUNDED = {"refit_every", "min_size", "trim", "size", "history", "max_outliers", "seed", "period"}


def integer_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        own.name
        for own in parameters
        if re.search(r"\bint\b", str(own.annotation)) and "Callable" not in str(own.annotation)
    ]


@pytest.mark.parametrize(
    ("function", "arguments", "options", "name"),
    [
        pytest.param(*call, name, id=f"{call[0].__qualname__}-{name}")
        for call in CALLS
        for name in integer_arguments(call[0])
    ],
)
def test_an_absurd_integer_is_refused(function, arguments, options, name):
    for value in (10**30, -1, 2.5, True, *[10**12] * (name not in UNBOUNDED)):
        with pytest.raises(vc.InputError):
            function(*arguments, **options | {name: value})


def test_the_table_has_every_public_function_with_an_integer():
    listed = {call[0] for call in CALLS}
    public = {getattr(vc, name) for name in vc.__all__}
    functions = {own for own in public if inspect.isfunction(own) and integer_arguments(own)}
    # A sheet's number is checked against the workbook, and the others' integers are in tuples.
    assert functions - listed == {
        vc.read_bars,
        vc.read_prices,
        vc.read_table,
        vc.outlier_regressors,
    }


def test_the_largest_integers_allowed_work():
    most, options = 2**63 - 1, {"test_size": 30, "seed": 1}
    once = vc.rolling_risk(R, refit_every=most, window=vc.SinceBreak(most), **options)
    pd.testing.assert_frame_equal(once.table, vc.rolling_risk(R, refit_every=30, **options).table)


def test_files_beyond_the_limits_are_refused(tmp_path):
    tickers = {
        "date": pd.date_range("2020", periods=2).repeat(20_001),
        "ticker": [f"T{i}" for i in range(20_001)] * 2,
    }
    pd.DataFrame(tickers).assign(close=1.5).to_csv(tmp_path / "long.csv", index=False)
    pd.DataFrame(np.ones((2, 20_002))).rename(columns=str).to_parquet(tmp_path / "wide.parquet")
    for name in ("long.csv", "wide.parquet"):
        with pytest.raises(vc.InputError, match="the limit is 20,000"):
            vc.read_prices(tmp_path / name)
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**31 + 1)  # sparse
    with pytest.raises(vc.InputError, match="limit of 2 GB"):
        vc.load(tmp_path / "huge.json")


def test_too_many_tickers_are_not_taken_for_one_renamed_asset(tmp_path):
    minutes = pd.date_range("2020", periods=21_000, freq="min")
    rows = {"date": minutes, "ticker": [f"T{i % 20_500}" for i in range(21_000)], "close": 1.5}
    pd.DataFrame(rows).to_csv(tmp_path / "long.csv", index=False)
    with pytest.raises(vc.InputError, match="limit is 20,000"):
        vc.read_prices(tmp_path / "long.csv")
