import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import volcast as vc


@pytest.fixture(scope="module")
def minutes():
    index = pd.MultiIndex.from_product([pd.bdate_range("2024-01-01", periods=3), range(1, 32)])
    walk = np.random.default_rng(1).normal(0, 0.001, (93, 2)).cumsum(axis=0)
    return pd.DataFrame(50 * np.exp(walk), index, ["A", "B"])


def outer_sum(prices):
    changes = 100 * np.diff(np.log(prices), axis=0)
    return changes.T @ changes


def test_realized_covariance_samples_each_day_on_its_own(minutes):
    days = minutes.to_numpy().reshape(3, 31, 2)
    assert_allclose(vc.realized_covariance(minutes), [outer_sum(day[::5]) for day in days])
    shifted = [(outer_sum(day[::10]) + outer_sum(day[[0, 5, 15, 25, 30]])) / 2 for day in days]
    assert_allclose(vc.realized_covariance(minutes, interval=10, subsamples=2), shifted)


def test_irregular_ticks_take_the_previous_price():
    times = pd.to_datetime(
        [f"2024-01-02 09:{m}" for m in ("00:00", "00:30", "04:00", "05:31", "09:00")]
    )
    ticks = pd.DataFrame({"A": [9, 10, 11, 12, np.nan], "B": [np.nan, 20, np.nan, 21, 23]}, times)
    assert_allclose(vc.realized_covariance(ticks)[0], outer_sum([[10, 20], [11, 20], [12, 23]]))
    with pytest.raises(vc.InputError, match="'B' has no price on 2024-01-02"):
        vc.realized_covariance(ticks.assign(B=np.nan))


@pytest.mark.parametrize(
    ("header", "row", "order"),
    [
        ("A_A,A_B,A_C,B_B,B_C,C_C", "1,2,3,4,5,6", None),
        ("A_A,B_A,B_B,C_A,C_B,C_C", "1,2,4,3,5,6", None),
        ("a,b,c,d,e,f", "1,2,4,3,5,6", "row"),
    ],
)
def test_lower_triangles_are_read(tmp_path, header, row, order):
    (tmp_path / "rc.csv").write_text(f"date,{header}\n2024-01-02,{row}\n2024-01-03,{row}\n")
    stack = vc.read_realized_covariance(tmp_path / "rc.csv", order=order)
    assert_array_equal(stack[1], [[1, 2, 3], [2, 4, 5], [3, 5, 6]])


def test_weights_solve_their_programmes(rates):
    covariance, means = rates.cov(), rates.mean()
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    target = {"type": "eq", "fun": lambda w: w @ means - 0.02}
    for weights, constraints in [
        (vc.minimum_variance_weights(covariance), [budget]),
        (vc.target_return_weights(covariance, means[::-1], 0.02), [budget, target]),
    ]:
        best = optimize.minimize(
            lambda w: w @ covariance @ w, np.ones(6) / 6, constraints=constraints, tol=1e-15
        )
        assert_allclose(weights, best.x, atol=1e-5)
    assert vc.efficient_frontier(covariance, means)["volatility"].is_monotonic_increasing


@pytest.mark.parametrize("real", [False, True])
def test_each_origin_is_a_fit_on_its_window(euro, real):
    returns = euro.iloc[:1040, :3]
    products = returns.to_numpy()[:, :, None] * returns.to_numpy()[:, None, :]
    realized = products + 0.05 * np.eye(3) if real else None
    model = vc.RDCC("common_persistence")
    study = vc.portfolio_backtest(
        returns,
        {"m": (model, "realized") if real else model},
        realized=realized,
        test_size=40,
        horizons=(1, 5),
    )
    for row in (0, 17, 35):
        window = slice(row, 1000 + row)
        expected = (
            model.fit(returns[window], realized[window] if real else None)
            .forecast(5)
            .cumulative[-1]
        )
        assert_allclose(study.forecasts("m", 5)[row], expected, rtol=2e-4)
        w = vc.minimum_variance_weights(expected)
        future = (realized if real else products)[1000 + row : 1005 + row].sum(axis=0)
        assert study.risk(5)["m"].iloc[row] == pytest.approx(np.sqrt(50 * w @ future @ w), rel=1e-3)
    turnover = abs(np.diff(study.weights("m", 1), axis=0)).sum(axis=1).mean()
    assert study.table.loc["m", (1, "turnover")] == pytest.approx(turnover)


def test_the_study_sees_no_future_and_no_threads(rates):
    changed = pd.concat([rates[:-10], -5 * rates[-10:]])
    before, after = (
        vc.portfolio_backtest(x, test_size=45, threads=n, seed=1)
        for x, n in ((rates, 1), (changed, 2))
    )
    for name in before.params:
        assert_array_equal(before.forecasts(name, 10)[:36], after.forecasts(name, 10)[:36])
    assert_array_equal(before._means[:36], after._means[:36])
    assert "MCS p-value" in before.summary()
    assert before.frontier(1).loc["D-RDCC", "risk"].iloc[0] == pytest.approx(
        before.risk(1)["D-RDCC"].mean()
    )
    assert len(before.plot().axes[0].lines) == 8


def test_a_numpy_integer_interval_counts_minutes(minutes):
    counted, named = (vc.realized_covariance(minutes, interval=i) for i in (np.int64(5), "5min"))
    assert_allclose(np.asarray(counted), np.asarray(named), rtol=0)
