import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from reference import volatility as reference

MODEL = vc.GARCH()


@pytest.mark.parametrize(
    ("window", "size", "decay"),
    [
        (vc.Expanding(), 10_000, None),
        (vc.Rolling(1000), 1000, None),
        (vc.Rolling(0.5), 989, None),
        (vc.Weighted(0.997), 10_000, 0.997),
    ],
)
def test_each_row_is_a_fit_on_its_window(usd, window, size, decay):
    walk = vc.walk_forward(MODEL, usd, test_size=70, window=window, horizon=4)
    assert walk.params.index.equals(usd.index[-71:-1])
    for origin in walk.params.index[::3]:
        fit = MODEL.fit(usd[:origin].iloc[-size:], decay=decay)
        assert walk.nobs[origin] == fit.nobs
        assert walk.loglik[origin] == pytest.approx(fit.loglik, abs=1e-7)
        assert_allclose(walk.params.loc[origin], fit.params, rtol=1e-4, atol=1e-7)
        assert_allclose(walk.variance.loc[origin], fit.forecast(4)["variance"], rtol=1e-5)


def test_between_refits_the_parameters_hold_and_the_variance_moves(usd):
    r = usd.to_numpy()
    walk = vc.walk_forward(MODEL, r, test_size=25, window=vc.Rolling(400), refit_every=10)
    for row in range(25):
        end = len(r) - 25 + row // 10 * 10
        params = dict(walk.params.iloc[row])
        assert_allclose(list(params.values()), MODEL.fit(r[end - 400 : end]).params, rtol=1e-4)
        z = r[end - 400 : end + row % 10] - params["mu"]
        model = dataclasses.replace(MODEL, initial_variance=np.mean(z[:400] ** 2))
        expected = reference.run(model, params, z + params.get("mu", 0.0))[1][-1]
        assert walk.variance.iloc[row, 0] == pytest.approx(expected, rel=1e-11)


def test_forecasts_carry_their_target_dates(usd):
    targets = vc.walk_forward(vc.RiskMetrics(), usd, test_size=5, horizon=3).targets
    assert targets.iloc[0].tolist() == usd.index[-5:-2].tolist()
    assert targets.iloc[-1].tolist() == [usd.index[-1], pd.NaT, pd.NaT]


def test_warm_starts_do_not_trap_a_rolling_run(dow):
    model, trapped = vc.GARCH(mean="zero"), []
    for name in dow.columns[1::5]:
        r = dow[name].to_numpy()
        walk = vc.walk_forward(model, r, test_size=len(r) - 500, window=vc.Rolling(500))
        cold = model.fit_many(sliding_window_view(r[:-1], 500).T)
        trapped.append(walk.loglik.to_numpy() < cold.loglik.to_numpy() - 0.01)
    assert np.mean(trapped) <= 0.002


@pytest.mark.parametrize(
    ("spoiled", "value", "failed", "cause"),
    [(slice(300, 410), 0.0, 11, "constant"), (slice(300, 301), np.nan, 100, "position 300")],
)
def test_a_bad_window_gets_a_status_and_the_rest_go_on(usd, spoiled, value, failed, cause):
    r = usd.to_numpy(copy=True)[:700]
    r[spoiled] = value
    with pytest.warns(vc.ConvergenceWarning, match="of 500 windows"):
        walk = vc.walk_forward(MODEL, r, window=vc.Rolling(100))
    bad = walk.status.str.contains(f"failed: .*{cause}")
    assert bad.sum() == failed
    assert_array_equal(walk.variance[1].isna(), bad)
    assert walk.loglik.iloc[-1] == pytest.approx(MODEL.fit(r[-101:-1]).loglik, abs=1e-6)


def test_a_gap_between_refits_is_reported(usd):
    r = usd.to_numpy(copy=True)
    r[-5] = np.nan
    with pytest.warns(vc.ConvergenceWarning, match="4 of 20 windows"):
        walk = vc.walk_forward(MODEL, r, test_size=20, refit_every=20)
    assert_array_equal(walk.variance[1].isna(), ~walk.converged)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_size": 5000}, "leaves none"),
        ({"test_size": 2040}, "needs 20.*first window has 9"),
        ({"window": vc.Rolling(5000)}, "longer than the 1,549"),
        ({"window": 500}, "such as Rolling"),
        ({"refit_every": 0}, "refit_every must be at least 1"),
        ({"threads": 0}, "threads must be at least 1"),
    ],
)
def test_impossible_plans_are_refused(usd, options, message):
    with pytest.raises(vc.InputError, match=message):
        vc.walk_forward(MODEL, usd, **options)


def test_a_series_with_no_usable_window_is_refused():
    with pytest.raises(vc.InputError, match=r"any window.*constant"):
        vc.walk_forward(MODEL, np.zeros(600))


@pytest.mark.parametrize(
    "model", [vc.GARCH(), vc.GJR(dist="t"), vc.GARCH(ar=1)], ids=lambda m: m.description
)
@pytest.mark.parametrize("every", [1, 3])
def test_a_refit_from_a_predicted_maximum_is_the_fit_from_nothing(model, every):
    r = vc.GARCH().simulate([0.0, 0.05, 0.1, 0.85], 5000, seed=2).to_numpy(copy=True)
    r[-20] = -12.0  # too large a surprise to predict the maximum after
    walk = vc.walk_forward(model, r, test_size=30, refit_every=every)
    for origin in walk.params.index[::every]:
        fit = model.fit(r[: origin + 1])
        assert walk.loglik[origin] == pytest.approx(fit.loglik, abs=1e-8)
        assert_allclose(walk.params.loc[origin], fit.params, rtol=1e-5, atol=1e-7)
