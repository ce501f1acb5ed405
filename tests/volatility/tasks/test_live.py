import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from reference import volatility as reference


def test_an_update_keeps_the_start_up_the_estimates_and_the_old_fit(usd):
    fit = vc.GARCH().fit(usd[:1500], decay=0.999)
    live = fit.update(usd[1500:])
    same_start = vc.GARCH(initial_variance=np.mean(fit.residuals**2))
    assert live.loglik == pytest.approx(
        reference.loglik(same_start, fit.params, usd, 0.999), abs=1e-8
    )
    pd.testing.assert_series_equal(live.returns, usd)
    pd.testing.assert_series_equal(live.std_errors(), fit.std_errors())
    assert (fit.nobs, live.nobs, live.origin) == (1500, len(usd), usd.index[-1])
    bands = live.prediction_intervals(1, refit=False, seed=1)
    assert bands.variance[0, 0] == pytest.approx(live.forecast(1)["variance"][1])
    assert fit.update([]) is fit


def test_an_update_and_its_forecast_copy_no_history():
    model = vc.GARCH(mean="zero")
    fit = model.fit(model.simulate([0.05, 0.1, 0.85], 500_000, seed=1)).update(0.1)
    tracemalloc.start()
    fit.update(0.2).forecast(5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000  # the series alone is 4 MB


def test_a_long_run_of_updates_pickles(usd):
    live = vc.GARCH().fit(usd[:500].to_numpy())
    for value in usd[500:]:
        live = live.update(value)
    assert_allclose(pickle.loads(pickle.dumps(live)).returns, usd)


@pytest.mark.parametrize("new_days", [1, 400])
def test_a_refit_is_a_fit_of_everything(usd, new_days):
    model = vc.GJR(dist="t")
    again, fresh = model.fit(usd[:-new_days]).update(usd[-new_days:]).refit(), model.fit(usd)
    assert again.loglik == pytest.approx(fresh.loglik, abs=1e-6)
    assert_allclose(again.std_errors(), fresh.std_errors(), rtol=1e-3)


def test_bad_updates(usd):
    fit = vc.GARCH().fit(usd[:1500])
    with pytest.raises(vc.InputError, match=f"must follow {usd.index[1499].date()}"):
        fit.update(usd[1499:])
    with pytest.raises(vc.InputError, match="missing value"):
        fit.update([0.1, np.nan, 0.2])


def test_an_update_numbers_on_a_series_that_opens_with_nan(usd):
    fit = vc.GARCH().fit(usd.to_numpy()[:500])
    live = fit.update(pd.Series([np.nan, 0.1, -0.2]))
    assert live.returns.index.tolist() == list(range(502))
