"""The contract of the models that take a realized measure."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from reference.measures import realized_garch, simulate_realized_garch
from volcast import _core

LIKELIHOODS = [
    (vc.RealizedGARCH(), [0.05, 0.1, 0.35, 0.6, -0.3, 1.0, -0.08, 0.1, 0.2]),
    (
        vc.RealizedGARCH(2, 1, mean="zero", dist="t"),
        [0.1, 0.4, -0.1, 0.6, -0.3, 1.1, -0.1, 0.1, 0.2, 9],
    ),
    (vc.RealizedGARCH(1, 2, mean="zero"), [0.1, 0.35, 0.4, 0.2, -0.3, 0.9, -0.08, 0.1, 0.2]),
]
REGRESSIONS = [vc.Auto(), vc.HAR(), vc.HAR(leverage=True), vc.HAR(log=True, leverage=True)]
CASES = [
    *((model, True) for model, _ in LIKELIHOODS),
    *((model, measured) for model in REGRESSIONS for measured in (True, False)),
]
every_model = pytest.mark.parametrize(
    ("model", "measured"), CASES, ids=[f"{model.description}, {own}" for model, own in CASES]
)
every_likelihood = pytest.mark.parametrize(
    ("model", "values"), LIKELIHOODS, ids=[model.description for model, _ in LIKELIHOODS]
)


def sample(n, measured=True, seed=1):
    r, x = simulate_realized_garch(n, seed)
    return r, x if measured else None


def part(x, rows):
    return None if x is None else x[rows]


@every_likelihood
def test_likelihood_and_variances_equal_numpy(model, values):
    r, x = sample(403)
    x[[0, 50, 51]] = 0.0
    for fit in (model.filter(r, values, realized=x), model.fit(r, realized=x)):
        terms, variance = realized_garch(model, dict(fit.params), r, x)
        assert fit.loglik == pytest.approx(terms.sum(), abs=1e-8)
        assert_allclose(fit.variance, variance[:-1], rtol=1e-10)
        assert fit.forecast(1)["variance"][1] == pytest.approx(variance[-1], rel=1e-10)


@every_likelihood
@pytest.mark.parametrize("decay", [1.0, 0.99])
def test_derivatives_equal_finite_differences(model, values, decay):
    r, x = sample(301)
    r, x, point, step = 3 * r + 0.4, 5 * x, np.array(values), 1e-6
    x[70] = 0.0
    native, weights = model._native(x[None]), decay ** np.arange(len(r))[::-1]

    def core(params):
        return _core.differentiate(native, r, params, decay, True)

    def numpy(params):
        named = dict(zip(model.param_names, params, strict=True))
        return realized_garch(model, named, r, x)[0] * weights

    def slopes(function):
        moves = step * jacobian.T
        return np.array([function(point + m) - function(point - m) for m in moves]) / (2 * step)

    _, gradient, hessian, scores, jacobian, _ = core(point)
    assert_allclose(scores, slopes(numpy).T, rtol=1e-5, atol=1e-5)
    assert_allclose(gradient, slopes(numpy).sum(axis=1), rtol=1e-6, atol=1e-4)
    assert_allclose(hessian, slopes(lambda at: core(at)[1]), rtol=1e-5, atol=1e-3)


def test_simulated_parameters_are_recovered():
    r, x = sample(20_000)
    fit = vc.RealizedGARCH(mean="zero").fit(r, realized=x)
    assert fit.converged
    assert (abs(fit.params - LIKELIHOODS[0][1][1:]) < 3.5 * fit.std_errors()).all()
    assert (fit.std_errors() < 0.02).all()


@every_model
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_units_of_neither_input_matter(model, measured, scale):
    r, x = sample(1500, measured)
    fit, scaled = (
        model.fit(r, realized=x),
        model.fit(scale * r, realized=None if x is None else x / scale),
    )
    assert_allclose(
        scaled.forecast(130)["variance"] / scale**2, fit.forecast(130)["variance"], rtol=1e-4
    )
    assert scaled.loglik == pytest.approx(fit.loglik - len(r) * np.log(scale), abs=1e-3)


@every_model
def test_forecasts_risk_and_quantiles_agree_with_simulated_paths(model, measured):
    r, x = sample(1201, measured)
    fit = model.fit(r[:-60], realized=part(x, slice(-60)))
    forecast, paths = fit.forecast(40)["variance"], fit.simulate(40, paths=100_000, seed=3)
    error = paths.variance.std(axis=0) / np.sqrt(100_000)
    assert (abs(paths.variance.mean(axis=0) - forecast) < 4.5 * error + 1e-10).all()
    totals = paths.returns.cumsum(axis=1)[:, [0, 19]]
    quantiles = np.quantile(totals, 0.05, axis=0)
    risks = [fit.risk(level=0.95, horizon=horizon, seed=5).var for horizon in (1, 20)]
    assert_allclose(risks, -quantiles, rtol=0.025)
    options = {"realized": x, "test_size": 60, "horizons": (1, 20), "refit_every": 60}
    studies = [vc.backtest(r, {"it": model}, seed=seed, **options) for seed in range(8)]
    found = np.mean([[own.quantiles(h).iloc[0, 0] for h in (1, 20)] for own in studies], axis=0)
    assert_allclose(found, quantiles, rtol=0.03)


@every_model
@pytest.mark.parametrize("window", [vc.Expanding(), vc.Rolling(300), vc.Weighted()], ids=repr)
@pytest.mark.parametrize("refit_every", [1, 30])
@pytest.mark.filterwarnings("ignore::volcast.ConvergenceWarning")  # the new future is absurd
def test_changing_the_future_changes_no_bit(model, measured, window, refit_every):
    r, x = sample(470, measured)
    changed = np.r_[r[:-25], 30 * r[:25] + 5], None if x is None else np.r_[x[:-25], 900 * x[:25]]
    options = {"test_size": 70, "window": window, "horizon": 3, "refit_every": refit_every}
    before, after = (vc.walk_forward(model, y, realized=z, **options) for y, z in ((r, x), changed))
    assert_array_equal(before.variance[:46], after.variance[:46])
    assert (before.variance.iloc[-1] != after.variance.iloc[-1]).all()


@every_model
@pytest.mark.parametrize("refit_every", [1, 20])
def test_a_walk_gives_what_fits_and_updates_give(model, measured, refit_every):
    r, x = sample(1040, measured)  # Auto's members change at 1,000
    walk = vc.walk_forward(model, r, realized=x, test_size=60, horizon=25, refit_every=refit_every)
    for row in (0, 19, 20, 59):
        first, now = 980 + row // refit_every * refit_every, 980 + row
        fit = model.fit(r[:first], realized=part(x, slice(first)))
        fit = fit.update(r[first:now], realized=part(x, slice(first, now)))
        assert_allclose(walk.variance.iloc[row], fit.forecast(25)["variance"], rtol=2e-3)


@every_model
def test_thread_counts_agree_to_the_bit(model, measured):
    r, x = sample(600, measured)
    fit = model.fit(r, realized=x)

    def results(threads):
        walk = vc.walk_forward(model, r, realized=x, test_size=150, horizon=2, threads=threads)
        paths = fit.simulate(5, paths=99, seed=1, threads=threads)
        bands = fit.prediction_intervals(3, level=0.9, replications=75, seed=1, threads=threads)
        return walk.params, walk.variance, paths.returns, bands.table

    for one, several in zip(results(1), results(5), strict=True):
        assert_array_equal(one, several)


@every_model
def test_bootstrap_futures_start_from_the_observed_data(model, measured):
    r, x = sample(1100, measured)
    fit = model.fit(r, realized=x)
    bands = fit.prediction_intervals(5, level=0.9, replications=99, seed=2)
    for replicate in (0, 98):
        given = model.filter(r, bands.params.loc[replicate], realized=x)
        assert bands.variance[replicate, 0] == pytest.approx(given.forecast(1)["variance"][1])
    assert 0.005 < np.log(bands.variance[:, 0]).std() < 0.5
    assert (fit.risk_interval(replications=39, seed=1).eval("lower < estimate < upper")).all()


@pytest.mark.parametrize("model", [vc.HAR(), vc.RealizedGARCH()], ids=lambda model: model.name)
def test_reweighting_spreads_the_estimates_as_their_standard_errors_say(model):
    r, x = sample(4000)
    fit = model.fit(r, realized=np.minimum(x, 4.0) if isinstance(model, vc.HAR) else x)
    spread = fit.prediction_intervals(1, level=0.9, replications=400, seed=1).params.std()
    assert_allclose((spread / fit.std_errors()).dropna(), 1, atol=0.25)


@every_model
def test_a_batch_gives_the_bits_of_single_fits(model, measured):
    r, x = (
        pd.DataFrame(np.transpose(own))
        for own in zip(*(sample(400, True, s) for s in range(3)), strict=True)
    )
    r.iloc[:30, 1] = np.nan
    batch = model.fit_many(r, realized=x if measured else None)
    for i in r:
        fit = model.fit(r[i], realized=x[i] if measured else None)
        assert_array_equal(batch.params.loc[i], fit.params)
        assert batch.loglik[i] == fit.loglik


@every_model
def test_a_saved_or_pickled_fit_goes_on_as_it_was(model, measured, tmp_path):
    r, x = sample(320, measured)
    fit = model.fit(r[:300], realized=part(x, slice(300)))
    fit = fit.update(r[300:-1], realized=part(x, slice(300, -1)))
    vc.save(fit, tmp_path / "fit.json")
    for copy in (vc.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert (type(copy), copy.model, copy.summary()) == (type(fit), model, fit.summary())
        later, same = (own.update(r[-1], realized=part(x, -1)) for own in (copy, fit))
        assert_allclose(later.forecast(30), same.forecast(30), rtol=1e-12)
    whole = model.fit(r, realized=x)
    assert_allclose(later.refit(multistart=True).forecast(5), whole.forecast(5), rtol=1e-3)


@every_model
def test_rolling_risk_is_the_risk_of_each_day_s_fit(model, measured):
    r, x = sample(500, measured)
    for method in ("model", "filtered"):
        rolled = vc.rolling_risk(r, method, model=model, realized=x, test_size=3, level=0.95)
        last = model.fit(r[:-1], realized=part(x, slice(-1))).risk(level=0.95, method=method)
        assert_allclose(rolled.table.iloc[-1, 1:], [last.var, last.es], rtol=2e-3)


def test_a_measure_is_matched_by_date():
    days = pd.bdate_range("2020-01-01", periods=400)
    r, x = (pd.Series(own, days) for own in sample(400))
    fit = vc.HAR().fit(r[20:380], realized=x[::-1])
    assert_array_equal(
        fit.params, vc.HAR().fit(r.to_numpy()[20:380], realized=x.to_numpy()[20:380]).params
    )
    assert fit.update(r[380:], realized=x).nobs == 380
    for call, message in [
        (lambda: vc.HAR().fit(r, realized=x.drop(days[30])), "no finite value at 2020-02-12"),
        (lambda: vc.HAR().fit(r, realized=-x), "is negative at 2020-01-01"),
        (lambda: vc.HAR().fit(r, realized=x.to_numpy()[1:]), "399 rows, but there are 400"),
        (lambda: vc.GARCH().fit(r, realized=x), "takes no realized measure"),
        (lambda: vc.RealizedGARCH().fit(r), "needs a measure"),
        (lambda: vc.select_volatility(r, [vc.RealizedGARCH()]), "needs a measure"),
        (lambda: vc.Auto().fit(realized=x), "needs returns"),
        (lambda: fit.update(r[380:]), "needs realized="),
        (lambda: vc.Auto().fit(r[:380]).update(r[380:], realized=x), "takes no realized="),
        (lambda: vc.HAR().fit(realized=x).risk(), "measure alone"),
        (lambda: vc.backtest(r, {"g": vc.GARCH()}, realized=x, test_size=200), "no effect"),
        (lambda: vc.RDCC(margins=vc.Auto()), "margins"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            call()
