"""The short cuts that a walk takes, against cold fits of the same windows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc

pytestmark = pytest.mark.filterwarnings("ignore::volcast.DataWarning")


def assert_same_as_fits(walk, model, y, rows, **options):
    for row in rows:
        fit = model.fit(y[: len(y) - len(walk) + row], **options)
        assert walk.loglik.iloc[row] == pytest.approx(fit.loglik, abs=1e-6)
        assert_allclose(walk.variance.iloc[row], fit.forecast(10)["variance"], rtol=1e-4)


@pytest.mark.parametrize("truncation", [1, 2, 40, 1000, 20_000])
def test_the_tabulated_figarch_likelihood_is_the_general_one(usd, truncation):
    model, y = vc.FIGARCH(truncation=truncation, mean="zero"), 3 * usd.to_numpy()[:1500]
    walk = vc.walk_forward(model, y, test_size=40, horizon=10)
    assert walk.converged.all()
    assert_same_as_fits(walk, model, y, (0, 17, 39))


@pytest.mark.parametrize("future", [np.nan, 1e160])
def test_the_table_lets_no_later_value_in(usd, future):
    model, y = vc.FIGARCH(mean="zero"), usd.to_numpy()[:1200]
    before = vc.walk_forward(model, y, test_size=20)
    with pytest.warns(vc.ConvergenceWarning):
        after = vc.walk_forward(model, np.r_[y[:-8], future, y[-7:]], test_size=20)
    assert after.variance[:13].equals(before.variance[:13])


def test_a_scouted_search_ends_at_the_whole_windows_maximum(usd):
    model, y = vc.GARCH(mean="zero"), usd.to_numpy()[:3000]
    walk = vc.walk_forward(model, y, test_size=40, window=vc.Weighted(0.994), horizon=10)
    assert_same_as_fits(walk, model, y, range(0, 40, 3), decay=0.994)


def test_a_regime_walk_is_as_high_as_cold_fits(reference_data):
    prices = vc.read_prices(reference_data / "sp500_452_stocks_close.csv")
    returns, model, gaps = vc.returns(prices)[:760], vc.MSGARCH(mean="zero"), []
    for name in ["MMM", *returns.columns[10::75]]:
        y = returns[name].to_numpy()
        cold = model.fit_many(
            np.where(np.arange(760)[:, None] < np.arange(728, 760), y[:, None], np.nan)
        )
        gaps.append(
            vc.walk_forward(model, y, test_size=32).loglik.to_numpy() - cold.loglik.to_numpy()
        )
    assert np.mean(np.array(gaps) > -0.1) >= 0.99
    assert gaps[0].min() > -0.1


def test_regimes_converge_on_white_noise():
    noise = 3 * np.random.default_rng(3).standard_normal(1500)[1:]
    assert vc.walk_forward(vc.MSGARCH(mean="zero"), noise, test_size=8).converged.all()


def test_a_regime_does_not_rest_on_consecutive_zero_returns(reference_data):
    # With omega and beta at zero, a regime has no variance on the day after a zero return.
    y = 100 * pd.read_csv(reference_data / "dji30_returns.csv")["HD"].to_numpy()
    params = vc.walk_forward(vc.MSGARCH(mean="zero"), y, test_size=40).params
    assert (params["omega[1]"] + params["beta[1]"] > 0.01).all()


def test_a_few_zero_returns_do_not_empty_a_regime(usd):
    # The likelihood has no limit as a regime's variance goes to zero on those days.
    y = usd.to_numpy(copy=True)[:1000]
    y[::40] = 0.0
    walk = vc.walk_forward(vc.MSGARCH(mean="zero"), y, test_size=24)
    inflows = (
        walk.params[["omega[1]", "omega[2]"]].to_numpy() + walk.params[["alpha[1]", "alpha[2]"]]
    )
    assert walk.converged.all()
    assert (inflows / (1 - walk.params[["beta[1]", "beta[2]"]].to_numpy()) > 1e-5).all(axis=None)
