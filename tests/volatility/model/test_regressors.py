import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from reference import volatility as reference
from volcast import _core

BOTH = {"mean_regressors": ["news"], "variance_regressors": ["stress"]}
CASES = [
    (vc.GJR(ar=1, **BOTH), [0.05, 0.2, 0.3, 0.05, 0.04, 0.1, 0.75, 0.1]),
    (
        vc.EGARCH(in_mean="log_variance", dist="t", **BOTH),
        [0.05, 0.3, 0.2, -0.1, 0.2, -0.1, 0.85, 0.1, 8],
    ),
    (vc.APARCH(in_mean="volatility", **BOTH), [0.05, 0.3, 0.3, 0.05, 0.15, 0.3, 0.7, 1.5, 0.1]),
    (vc.ComponentGARCH(**BOTH), [0.05, 0.3, 0.02, 0.12, 0.6, 0.97, 0.04, 0.02]),
    (vc.MF2GARCH(10, **BOTH), [0.05, 0.3, 0.05, 0.12, 0.6, 0.03, 0.1, 0.84, 0.03]),
    (vc.BetaTEGARCH(**BOTH), [0.05, 0.3, -0.2, 0.95, 0.05, 0.03, 0.1, 8]),
]
every_model = pytest.mark.parametrize(("model", "params"), CASES, ids=[m.name for m, _ in CASES])


def regressors(n):
    rng = np.random.default_rng(3)
    return pd.DataFrame({"stress": rng.exponential(size=n), "news": rng.normal(size=n)})


def sample(model, params, n):
    x = regressors(n)
    return model.simulate(params, n, x, seed=2), x


@every_model
def test_likelihood_and_derivatives_equal_numpy(model, params):
    r, x = sample(model, params, 300)
    r, x = 3 * r.to_numpy(), 2 * x
    fit = model.filter(r, params, x)

    def numpy(point):
        named = dict(zip(model.param_names, point, strict=True))
        return reference.run(model, named, r, {name: x[name].to_numpy() for name in x})

    def core(point):
        return _core.differentiate(fit.state.native(), r, point, 1.0, False)

    assert fit.loglik == pytest.approx(numpy(params)[0].sum(), abs=1e-8)
    assert_allclose(
        [*fit.variance, fit.forecast(1, x[-1:])["variance"][1]], numpy(params)[1], rtol=1e-10
    )
    _, gradient, hessian, _, jacobian, _ = core(np.array(params))
    for i, move in enumerate(1e-6 * jacobian.T):
        slope = (numpy(params + move)[0] - numpy(params - move)[0]).sum() / 2e-6
        assert gradient[i] == pytest.approx(slope, rel=1e-6, abs=1e-5)
        if model.param_names[i] != "delta":  # omega's unit is not linear in delta
            bends = (core(params + move)[1] - core(params - move)[1]) / 2e-6
            assert_allclose(hessian[i], bends, rtol=1e-5, atol=1e-3)


@every_model
def test_simulated_parameters_are_recovered_in_any_units(model, params):
    r, x = sample(model, params, 30_000)
    fit = model.fit(r, x)
    assert fit.converged
    assert (abs(fit.params - params) < 4 * fit.std_errors()).all()
    assert_allclose(fit.params, params, atol=0.2, rtol=0.1)
    assert model.fit(r, 1e6 * x).loglik == pytest.approx(fit.loglik, abs=1e-3)


@every_model
def test_what_follows_the_data_uses_the_future_values(model, params):
    r, x = sample(model, params, 603)
    fit, future = model.filter(r[:600], params, x[:600]), 3 * x[600:]
    ahead, paths = fit.forecast(3, future), fit.simulate(3, future, paths=50_000, seed=1)
    assert_allclose(paths.variance.mean(axis=0), ahead["variance"], rtol=0.01)
    assert_allclose(paths.returns.mean(axis=0), ahead["mean"], atol=0.03)
    bands = fit.prediction_intervals(3, future, refit=False, seed=1)
    assert bands.variance[0, 0] == pytest.approx(ahead["variance"][1])
    assert "prediction intervals" in str(bands)
    worst = -np.quantile(paths.returns.sum(axis=1), 0.05)
    assert fit.risk(level=0.95, horizon=3, x=future, seed=1).var == pytest.approx(worst, abs=0.1)
    assert fit.update(r[600:601], future[:1]).variance[600] == pytest.approx(ahead["variance"][1])
    for call in (fit.forecast, fit.simulate, fit.prediction_intervals, fit.update):
        with pytest.raises(vc.InputError, match="x must give news and stress"):
            call(3)


def test_walks_use_no_regressor_from_after_the_target():
    model, params = CASES[0]
    r, x = sample(model, params, 500)
    options = {"test_size": 40, "window": vc.Rolling(400)}
    walk = vc.walk_forward(model, r, x, **options)
    alone = model.fit(r[99:499], x[99:499]).forecast(1, x[499:])
    assert walk.variance.iloc[-1, 0] == pytest.approx(alone["variance"][1], rel=1e-5)
    changed = x.copy()
    changed[480:] *= 2
    assert_array_equal(
        vc.walk_forward(model, r, changed, **options).variance[:20], walk.variance[:20]
    )
    with pytest.raises(vc.InputError, match="x_known_ahead=True"):
        vc.walk_forward(model, r, x, horizon=2, **options)
    longer = vc.walk_forward(model, r, x, horizon=2, x_known_ahead=True, **options)
    assert longer.variance.isna().sum().tolist() == [0, 1]
    study = vc.backtest(
        r,
        {"plain": vc.GJR(), "x": model},
        x=x,
        x_known_ahead=True,
        test_size=100,
        horizons=(1, 3),
        seed=1,
    )
    assert np.isfinite(study.mean_loss("mvar")).all(axis=None)
    risk = vc.rolling_risk(r, "model", model=model, x=x, **options)
    assert_allclose(risk.var, 2.3263478740408408 * walk.variance[1] ** 0.5 - walk.mean[1])


def test_dated_regressors_are_matched_by_date_and_name(euro):
    model = vc.GARCH(mean_regressors=["GBP", "JPY"])
    r = euro["USD"][100:]
    fit = model.fit(r, euro.iloc[::-1, ::-1])
    assert_array_equal(
        fit.params, model.fit(r.to_numpy(), euro[["GBP", "JPY"]][100:].to_numpy()).params
    )
    assert_array_equal(fit.params, model.fit_many(r.to_frame(), euro).params.iloc[0])


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        ({}, {}, "x would have no effect"),
        ({"mean_regressors": "vix"}, {}, "no column 'vix'"),
        ({"variance_regressors": "news"}, {}, "'news' is negative at position"),
        (BOTH, {"news": 1.0}, "'news' is constant, or collinear"),
        (BOTH, {"news": np.nan}, "'news' has no finite value at position 0"),
    ],
)
def test_bad_regressors(usd, options, change, message):
    with pytest.raises(vc.InputError, match=message):
        vc.GARCH(**options).fit(usd.to_numpy(), regressors(len(usd)).assign(**change))
