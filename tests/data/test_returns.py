import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc

DATES = pd.date_range("2024-01-01", periods=4)


def test_kinds_and_units():
    assert_allclose(vc.returns([100, 110, 99]), 100 * np.log([1.1, 0.9]))
    assert_allclose(vc.returns([100, 110, 99], kind="simple", percent=False), [0.1, -0.1])


def test_labels_and_late_starts_survive():
    frame = pd.DataFrame({"a": [1, 2, 4, 8], "b": [np.nan, 1, 3, np.nan]}, index=DATES)
    result = vc.returns(frame, kind="simple")
    assert result.index.equals(DATES[1:])
    assert_allclose(result, [[100, np.nan], [100, 200], [100, np.nan]])
    assert vc.returns(frame["b"], kind="simple").to_dict() == {DATES[2]: 200}


def test_a_gap_is_refused_unless_spanned():
    prices = pd.Series([1, 2, np.nan, 3], index=DATES, name="x")
    with pytest.raises(vc.InputError, match=r"'x' at 2024-01-03 .* missing"):
        vc.returns(prices)
    assert vc.returns(prices, kind="simple", gaps="span").to_dict() == {DATES[1]: 100, DATES[3]: 50}


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([1, 0, 2], "position 1 is 0, but prices must be positive"),
        ([1, 2, -3], "position 2 is -3"),
        ([1, np.inf], "infinite"),
        ([1], "two prices"),
    ],
)
def test_bad_prices_are_located(prices, message):
    with pytest.raises(vc.InputError, match=message):
        vc.returns(prices)


def test_the_example_holds_the_ecb_rates():
    rates = vc.datasets.euro_rates()
    # The first reference rates that the ECB published.
    first = {
        "USD": 1.1789,
        "JPY": 133.73,
        "GBP": 0.7111,
        "CHF": 1.6168,
        "CAD": 1.8004,
        "SEK": 9.4696,
    }
    assert rates.loc["1999-01-04"].to_dict() == first
    assert rates.index.is_monotonic_increasing
    assert rates.notna().all(axis=None)
