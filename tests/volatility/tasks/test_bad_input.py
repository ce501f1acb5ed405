import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import volcast as vc

MODEL = vc.GARCH()


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinite")])
def test_a_value_that_is_not_finite_is_located(usd, value, word):
    r = usd.copy()
    r["2008-10-10"] = value
    with pytest.raises(vc.InputError, match=f"'USD' has .*{word}.* at 2008-10-10"):
        MODEL.fit(r)
    with pytest.raises(vc.InputError, match=f"position {r.index.get_loc('2008-10-10')}"):
        MODEL.fit(r.to_numpy())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no observations"),
        ([np.nan] * 50, "no observations"),
        ([0.1, -0.2, 0.3], "too few observations.* at least 20"),
        ([0.0] * 100, "constant"),
        ([0.1] * 100, "constant"),
        (np.diff(np.log(1.01 ** np.arange(100))) - 0.02, "constant"),
        ([1e200, -1e200] * 50, "rescale"),
        (["a", "b"], "real numbers"),
        (np.ones((50, 2)), "one series"),
        (pd.DataFrame({"a": [1.0], "b": [2.0]}), "2 columns"),
        (pd.Series(pd.date_range("2020", periods=50)), "real numbers"),
    ],
)
def test_unusable_series_are_refused(data, message):
    with pytest.raises(vc.InputError, match=message):
        MODEL.fit(data)


@pytest.mark.parametrize(
    "relabel", [lambda i: i, lambda i: i.strftime("%Y-%m-%d"), lambda i: i.date]
)
def test_dates_must_rise(usd, relabel):
    r = usd.set_axis(relabel(usd.index))
    with pytest.raises(vc.InputError, match=r"not sorted: 2005-01-05 .* follows 2005-01-06"):
        MODEL.fit(r.iloc[[0, 2, 1, *range(3, 100)]])
    with pytest.raises(vc.InputError, match=r"2005-01-05 \(position 2\) is repeated"):
        MODEL.fit(r.iloc[[0, 1, *range(1, 100)]])


def test_leading_and_trailing_nan_are_trimmed(usd):
    r = usd.copy()
    r.iloc[:3] = r.iloc[-2:] = np.nan
    fit = MODEL.fit(r)
    assert fit.variance.index.equals(usd.index[3:-2])
    assert fit.forecast(2).attrs["origin"] == usd.index[-3]
    assert fit.loglik == MODEL.fit(usd[3:-2]).loglik


def test_prices_get_a_warning_at_the_callers_line():
    prices = vc.datasets.euro_rates()[:300]
    with pytest.warns(vc.DataWarning, match="looks like prices") as caught:
        MODEL.fit(prices["USD"])
    assert caught[0].filename == __file__
    with pytest.warns(vc.DataWarning, match="USD, JPY"):
        MODEL.fit_many(prices)


def test_every_kind_of_container_gives_the_same_fit(usd):
    values = usd.to_numpy(copy=True)
    dated = pl.DataFrame({"date": usd.index.to_numpy(), "USD": values})
    strided = np.column_stack([values, values])[:, 0]
    for data in (
        values,
        list(values),
        strided,
        usd.to_frame(),
        usd.astype("Float64"),
        dated["USD"],
    ):
        assert_array_equal(MODEL.fit(data).params, MODEL.fit(usd).params)
    assert MODEL.fit(dated).variance.index.equals(usd.index)


def test_a_fit_keeps_its_own_copy_of_the_data(usd):
    values = usd.to_numpy(copy=True)
    fit = MODEL.fit(values)
    values[:] = 0
    assert_array_equal(fit.returns, usd)


def test_a_bad_column_gets_a_status_and_the_rest_go_on(euro):
    frame = euro.assign(flat=0.0, empty=np.nan)
    frame.loc["2008-10-10", "JPY"] = np.nan
    frame.iloc[:-5, 2] = np.nan
    batch = MODEL.fit_many(frame)
    assert batch.converged.tolist() == [True, False, False, True, True, True, False, False]
    assert "2008-10-10" in batch.status["JPY"]
    assert "too few" in batch.status["GBP"]
    assert "constant" in batch.status["flat"]
    assert batch.params[~batch.converged].isna().all(axis=None)
    assert batch.nobs["GBP"] == 5
    assert_array_equal(batch.params.loc["USD"], MODEL.fit(euro["USD"]).params)


def test_the_layout_of_a_batch_does_not_matter(euro):
    values = euro.to_numpy()
    expected = MODEL.fit_many(np.asfortranarray(values)).params
    assert_array_equal(MODEL.fit_many(np.ascontiguousarray(values)).params, expected)
    assert_array_equal(MODEL.fit_many(values[::-1].copy()[::-1, ::-1]).params[::-1], expected)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: vc.GARCH(0), "p must be at least 1"),
        (lambda: vc.GARCH(1.5), "whole number"),
        (lambda: vc.GJR(mean="Zero"), "'constant' or 'zero'"),
        (lambda: vc.GARCH(initial_variance=-1), "positive"),
        (lambda: vc.RiskMetrics(94), "between 0 and 1"),
        (lambda: vc.RiskMetrics().fit([1, -1, 2], decay=0.9), "no effect"),
        (lambda: vc.MovingAverage().fit([1, -1, 2]), "at least 250"),
        (lambda: vc.RiskMetrics().fit([1, -1, 2]).forecast(0), "horizon must be at least 1"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(vc.InputError, match=message):
        build()
