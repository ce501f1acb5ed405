import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc


def brownian_bars(days, steps=2000, night=0.5):
    """Days of unit variance, after nights of this one, in percent."""
    moves = np.random.default_rng(1).standard_normal((days, steps + 1)) / np.sqrt(steps)
    moves[:, 0] *= np.sqrt(night * steps)
    path = 50 * np.exp(moves.cumsum().reshape(days, -1) / 100)
    sides = {
        "open": path[:, 0],
        "high": path.max(axis=1),
        "low": path.min(axis=1),
        "close": path[:, -1],
    }
    return pd.DataFrame(sides, pd.bdate_range("2001-01-01", periods=days))


@pytest.mark.parametrize("estimator", ["parkinson", "garman_klass", "rogers_satchell"])
def test_each_estimator_is_its_formula_and_finds_the_variance(estimator):
    bars = brownian_bars(3000)
    o, h, low, c = np.log(bars).to_numpy()[1:].T
    formula = {
        "parkinson": (h - low) ** 2 / (4 * np.log(2)),
        "garman_klass": (h - low) ** 2 / 2 - (2 * np.log(2) - 1) * (c - o) ** 2,
        "rogers_satchell": (h - c) * (h - o) + (low - c) * (low - o),
    }[estimator]
    day = vc.range_variance(bars, estimator=estimator, overnight=False, percent=False)
    assert_allclose(day, formula, rtol=1e-8, atol=1e-15)
    whole = vc.range_variance(bars, estimator=estimator)
    assert whole.index.equals(vc.returns(bars["close"]).index)
    assert_allclose([1e4 * day.mean(), whole.mean()], [1.0, 1.5], rtol=0.07)


def test_dirty_bars_are_mended_with_one_warning():
    bars = brownian_bars(30)
    dirty, mended = bars.copy(), bars.copy()
    dirty.iloc[3, 0], mended.iloc[3, 0] = 1.1 * bars.iloc[3, 1], bars.iloc[3, 1]
    dirty.iloc[5, 1], dirty.iloc[7, 2], dirty.iloc[9, 2] = np.nan, 0.0, 0.11
    dirty.iloc[11, :3] = dirty.iloc[11, 3]
    dirty.iloc[13, 1:3] = bars.iloc[13, [2, 1]].to_numpy()
    with pytest.warns(vc.DataWarning, match=": 6, the first at 2001-01-04") as caught:
        found = vc.range_variance(dirty)
    expected, lost = vc.range_variance(mended), [4, 6, 8, 10, 12]
    expected.iloc[lost] = vc.returns(bars["close"]).iloc[lost] ** 2
    assert len(caught) == 1
    assert_allclose(found, expected)


@pytest.mark.parametrize("lag", [0, 1], ids=["its own close", "the close before"])
@pytest.mark.filterwarnings("ignore::volcast.DataWarning")
def test_an_open_that_repeats_a_close_counts_no_move_twice(lag):
    bars = brownian_bars(3000, night=0.0)
    found = vc.range_variance(bars.assign(open=bars["close"].shift(lag)))
    assert_allclose(found[3:], vc.range_variance(bars)[3:], rtol=1e-6)


def test_several_assets_have_a_value_for_every_return(reference_data):
    bars = vc.read_bars(reference_data / "us15_ohlc_2006_2017.csv")
    with pytest.warns(vc.DataWarning):
        found = vc.range_variance(bars)
    returns = vc.returns(bars.xs("close", axis=1, level=1), gaps="span")
    assert (found.isna() == returns.isna()).all(axis=None)
    assert (found.mean() / returns.var()).between(0.8, 1.5).all()  # one bad low would give 80


def test_bad_bars_are_named():
    with pytest.raises(vc.InputError, match="one column called high"):
        vc.range_variance(brownian_bars(5).drop(columns="high"))
    with pytest.raises(vc.InputError, match="must be positive"):
        vc.range_variance(brownian_bars(5).assign(close=0.0))


def test_realized_measures_equal_their_sums():
    times = pd.DatetimeIndex(
        [
            t
            for day in (4, 5)
            for t in pd.date_range(f"2021-01-0{day} 10:00", periods=61, freq="min")
        ]
    )
    prices = pd.DataFrame(
        np.exp(np.random.default_rng(1).normal(0, 1e-3, (122, 2)).cumsum(axis=0)), times, ["a", "b"]
    )
    r = 100 * np.diff(np.log(prices["b"].to_numpy()[61::5]))
    expected = [
        r @ r,
        np.pi / 2 * np.abs(r[1:] * r[:-1]).sum(),
        r @ (r * (r < 0)),
        r @ (r * (r > 0)),
        4 * (r**4).sum(),
    ]
    assert_allclose(vc.realized_measures(prices["b"]).iloc[1], expected)
    both = vc.realized_measures(prices, subsamples=5)
    assert both["b", "variance"].iloc[1] == pytest.approx(
        vc.realized_covariance(prices, subsamples=5).at(both.index[1]).loc["b", "b"]
    )
