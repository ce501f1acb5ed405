"""What every volatility model must satisfy."""

import dataclasses
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from enrolled import CASES
from reference import volatility as reference
from volcast import _core

every_model = pytest.mark.parametrize("case", CASES, ids=str)
estimated = pytest.mark.parametrize("case", [case for case in CASES if case.values], ids=str)


def derivative(function, point, move):
    """Fourth-order central differences."""
    near, far = (function(point + k * move) - function(point - k * move) for k in (1, 2))
    return (8 * near - far) / 12


@every_model
def test_likelihood_and_variances_equal_numpy(case):
    r = case.sample(403)
    for fit in (case.model.filter(r, case.params), case.model.fit(r)):
        terms, variance = reference.run(case.model, dict(fit.params), r)
        assert fit.loglik == pytest.approx(terms.sum(), abs=1e-8)
        assert_allclose(fit.variance, variance[:-1], rtol=1e-10)
        assert fit.forecast(1)["variance"][1] == pytest.approx(variance[-1], rel=1e-10)


@estimated
def test_weighted_likelihood_equals_numpy(case):
    r = case.sample(403)
    fit = case.model.fit(r, decay=0.99)
    assert fit.loglik == pytest.approx(reference.loglik(case.model, fit.params, r, 0.99), abs=1e-8)


@estimated
@pytest.mark.parametrize("decay", [1.0, 0.99])
@pytest.mark.parametrize("general_path", [False, True])
def test_derivatives_equal_finite_differences(case, decay, general_path):
    r, point, step = 3 * case.sample(301) + 0.4, np.array(case.values), 1e-6
    native, names = case.model._native(), case.model.param_names

    def core(params):
        return _core.differentiate(native, r, params, decay, general_path)

    def numpy(params):
        return reference.run(case.model, dict(zip(names, params, strict=True)), r)[0] * weights

    weights = decay ** np.arange(len(r))[::-1]
    _, gradient, hessian, scores, jacobian, _ = core(point)
    slopes = np.array([derivative(numpy, point, step * move) for move in jacobian.T]).T / step
    bends = np.array([derivative(lambda x: core(x)[1], point, step * m) for m in jacobian.T]) / step
    assert_allclose(gradient, slopes.sum(axis=0), rtol=1e-6, atol=1e-5)
    assert_allclose(hessian, bends, rtol=1e-5, atol=1e-4)
    if general_path:
        assert_allclose(scores, slopes, rtol=1e-5, atol=1e-6)


@every_model
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_scaling_the_data_scales_the_answer(case, scale):
    r = case.sample(1500)
    fit, scaled = case.model.fit(r), case.model.fit(scale * r)
    terms = len(r) - isinstance(case.model, vc.MSGARCH)
    assert scaled.loglik == pytest.approx(fit.loglik - terms * np.log(scale), abs=1e-6)
    assert_allclose(scaled.std_residuals, fit.std_residuals, atol=1e-6)
    ahead = scaled.forecast(5)
    assert_allclose(
        ahead / np.where(ahead.columns == "mean", scale, scale**2), fit.forecast(5), rtol=1e-5
    )
    free = [name for name in fit.params.index if not name.startswith(("omega", "lambda_0"))]
    premium = 1 / scale if getattr(case.model, "in_mean", None) == "variance" else 1.0
    units = np.array([{"mu": scale, "in_mean": premium}.get(name, 1.0) for name in free])
    assert_allclose(scaled.params[free] / units, fit.params[free], rtol=1e-5, atol=1e-8)
    assert_allclose(scaled.std_errors()[free] / units, fit.std_errors()[free], rtol=1e-4)


@estimated
def test_simulated_parameters_are_recovered(case):
    fit = case.model.fit(case.sample(40_000))
    assert fit.converged
    errors = fit.std_errors().drop(list(dict(case.model.fixed)))
    assert (abs(fit.params - case.values)[errors.index] < 4 * errors).all()
    assert_allclose(fit.params, case.values, rtol=0.25, atol=0.03)


@every_model
def test_forecast_is_the_mean_of_simulated_paths(case):
    fit = case.model.filter(case.sample(500), case.params)
    forecast, paths = fit.forecast(40), fit.simulate(40, paths=40_000, seed=3)
    for expected, drawn in [
        (forecast["mean"], paths.returns),
        (forecast["variance"], paths.variance),
        (
            forecast.get("return_variance", forecast["variance"]),
            (paths.returns - forecast["mean"].to_numpy()) ** 2,
        ),
    ]:
        error = drawn.std(axis=0) / np.sqrt(len(drawn))
        assert (abs(drawn.mean(axis=0) - expected) < 4.5 * error + 1e-10).all()
    assert_allclose(forecast["cumulative_variance"], forecast["variance"].cumsum())


@every_model
@pytest.mark.parametrize("window", [vc.Expanding(), vc.Rolling(300)], ids=repr)
@pytest.mark.filterwarnings("ignore::volcast.ConvergenceWarning")  # the new future is absurd
def test_changing_the_future_changes_no_forecast(case, window):
    r = case.sample(470)
    changed = r.copy()
    changed[-25:] = 30 * r[:25] + 5
    before, after = (
        vc.walk_forward(case.model, x, test_size=70, window=window, horizon=3) for x in (r, changed)
    )
    assert_array_equal(before.variance[:46], after.variance[:46])
    assert_array_equal(before.params[:46], after.params[:46])
    assert (before.variance.iloc[-1] != after.variance.iloc[-1]).all()


@every_model
def test_thread_counts_agree_to_the_bit(case):
    frame = np.column_stack([case.sample(400, seed) for seed in range(11)])
    frame[:37, 3] = frame[-101:, 8] = np.nan
    fit = case.model.filter(frame[:, 0], case.params)

    def results(threads):
        batch = case.model.fit_many(frame, threads=threads)
        walk = vc.walk_forward(case.model, frame[:, 0], test_size=40, horizon=2, threads=threads)
        paths = fit.simulate(5, paths=99, seed=1, threads=threads)
        bands = fit.prediction_intervals(3, level=0.9, replications=75, seed=1, threads=threads)
        return batch.params, batch.loglik, walk.params, walk.variance, paths.returns, bands.table

    for one, several in zip(results(1), results(5), strict=True):
        assert_array_equal(one, several)


@every_model
def test_bootstrap_futures_start_from_the_observed_data(case):
    r = case.sample(600)
    fit = case.model.fit(r)
    bands = fit.prediction_intervals(5, level=0.9, replications=99, seed=2)
    for replicate in (0, 41, 98):
        expected = case.model.filter(r, bands.params.loc[replicate]).forecast(1)["variance"][1]
        assert bands.variance[replicate, 0] == pytest.approx(expected, rel=1e-10)
    assert np.isfinite(bands.table).all(axis=None)
    assert (bands.params.std().drop(list(dict(getattr(case.model, "fixed", ())))) > 0).all()


@every_model
@pytest.mark.parametrize("horizon", [1, 5])
def test_risk_agrees_with_simulated_paths(case, horizon):
    fit = case.model.filter(case.sample(500), case.params)
    totals = fit.simulate(horizon, paths=200_000, seed=4).returns.sum(axis=1)
    for value, losses in [(None, -totals), (1000, -1000 * np.expm1(totals / 100))]:
        risk, worst = (
            fit.risk(level=0.95, horizon=horizon, value=value, seed=5),
            np.sort(losses)[-10_000:],
        )
        assert_allclose([risk.var, risk.es], [worst[0], worst.mean()], rtol=0.025)


@every_model
def test_a_batch_gives_the_bits_of_single_fits(case):
    columns = [pd.Series(case.sample(300 + 17 * seed, seed)) for seed in range(5)]
    batch = case.model.fit_many(pd.concat(columns, axis=1))
    for i, column in enumerate(columns):
        fit = case.model.fit(column)
        assert_array_equal(batch.params.loc[i], fit.params)
        assert (batch.loglik[i], batch.status[i]) == (fit.loglik, fit.status)


@every_model
def test_models_and_fits_pickle_and_are_immutable(case):
    fit = case.model.fit(case.sample(300))
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.model == case.model
    assert copy.summary() == fit.summary()
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.loglik = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.model.initial_variance = 1
    variance = fit.variance
    variance[:] = 0
    assert_array_equal(fit.variance, copy.variance)


@every_model
def test_updates_give_what_filtering_the_whole_series_gives(case):
    r = case.sample(400)
    model = case.model
    if not isinstance(model, vc.MSGARCH):
        model = dataclasses.replace(model, initial_variance=1.3)
    if getattr(model, "ar", 0):
        model = dataclasses.replace(model, initial_returns=[0.1] * model.ar)
    whole = model.filter(r, case.params)
    live = model.filter(r[:300], case.params).update(r[300]).update(r[301:390]).update(r[390:])
    assert live.loglik == pytest.approx(whole.loglik, abs=1e-8)
    for name in ("returns", "variance", "std_residuals"):
        pd.testing.assert_series_equal(getattr(live, name), getattr(whole, name), rtol=1e-11)
    pd.testing.assert_frame_equal(live.forecast(5), whole.forecast(5), rtol=1e-11)
    assert live.risk().var == pytest.approx(whole.risk().var, rel=1e-11)


@every_model
def test_a_saved_fit_loads_as_it_was(case, tmp_path):
    r = case.sample(320)
    fit = case.model.fit(r[:300]).update(r[300:])
    vc.save(fit, tmp_path / "fit.json")
    loaded = vc.load(tmp_path / "fit.json")
    assert (type(loaded), loaded.model, loaded.loglik) == (type(fit), fit.model, fit.loglik)
    assert loaded.summary() == fit.summary()
    assert_allclose(loaded.variance, fit.variance, rtol=1e-13)
    assert_allclose(loaded.forecast(5), fit.forecast(5), rtol=1e-13)


def fingerprints():
    fits = [case.model.fit(case.sample(1500)) for case in CASES]
    return [np.r_[fit.loglik, fit.params, fit.forecast(3)["variance"]] for fit in fits]


def test_instruction_sets_agree_to_rounding():
    script = (
        "import pickle, runpy, sys, volcast; sys.stdout.buffer.write(pickle.dumps("
        f"(volcast.build_info()['isa'], runpy.run_path({__file__!r})['fingerprints']())))"
    )
    ours = fingerprints()
    for isa in vc.build_info()["available_isas"]:
        env = {**os.environ, "VOLCAST_ISA": isa, "PYTHONPATH": os.pathsep.join(sys.path)}
        used, theirs = pickle.loads(
            subprocess.check_output([sys.executable, "-c", script], env=env)
        )
        assert used == isa
        for mine, other in zip(ours, theirs, strict=True):
            assert mine[0] == pytest.approx(other[0], abs=1e-8)
            assert_allclose(mine, other, rtol=1e-6, atol=1e-9)
