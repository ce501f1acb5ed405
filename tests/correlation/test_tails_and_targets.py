"""The Student t, asymmetric and shrunk correlation models, and filtered portfolio risk."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import volcast as vc
from reference import correlation as reference

GIVEN = {"a": 0.03, "b": 0.9, "g": 0.04, "nu": 6.0}
TRAITS = [
    {"dist": "t"},
    {"asymmetric": True},
    {"dist": "t", "asymmetric": True, "target": "shrinkage"},
]
every_trait = pytest.mark.parametrize("traits", TRAITS, ids=str)


def given(model, returns):
    return model.filter(returns, {name: GIVEN[name] for name in model.param_names(returns.columns)})


def numpy_terms(model, e, params):
    target = reference.quadratic_inverse_shrinkage(e) if model.target == "shrinkage" else None
    path = reference.scalar_correlations(e, params["a"], params["b"], params.get("g", 0.0), target)
    if model.structure == "equicorrelation":
        size = e.shape[1]
        rho = (path.sum(axis=(1, 2), keepdims=True) - size) / (size * (size - 1))
        path = (1 - rho) * np.eye(size) + rho
    pairs = np.transpose(np.triu_indices(e.shape[1], 1))
    groups = pairs if model.likelihood == "composite" else [np.arange(e.shape[1])]
    parts = (
        reference.joint_log_densities(e[:, i], path[:, i][:, :, i], params.get("nu"))
        for i in groups
    )
    return sum(parts), path


@every_trait
@pytest.mark.parametrize(
    "options",
    [{}, {"structure": "equicorrelation"}, {"likelihood": "composite", "pairs": "all"}],
    ids=str,
)
def test_likelihood_scores_and_paths_equal_numpy(rates, traits, options):
    fit = given(vc.RDCC(**traits, **options), rates[:103])
    e, params = fit.state.residuals, dict(fit.params)
    terms, path = numpy_terms(fit.model, e, params)
    assert fit.state.objective == pytest.approx(terms.sum(), abs=1e-8)
    assert_allclose(fit.correlation[:], path[:-1], atol=1e-10)
    assert_allclose(fit.forecast(1).correlation[0], path[-1], atol=1e-10)
    scores = fit.state.problem().loglik(fit.state.dynamics, True, 1)[1]
    for column, (name, value) in enumerate(params.items()):
        up, down = (
            numpy_terms(fit.model, e, params | {name: value + step})[0] for step in (1e-6, -1e-6)
        )
        chain = -(value**2) if name == "nu" else 1
        assert_allclose(scores[:, column], chain * (up - down) / 2e-6, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("structure", ["constant", "common_persistence", "diagonal"])
def test_every_structure_takes_a_t_law(rates, structure):
    fit = vc.RDCC(structure, dist="t").fit(rates)
    e, path, nu = fit.state.residuals, fit.correlation[:], fit.params["nu"]
    near = [
        reference.joint_log_densities(e, path, shape).sum() for shape in (nu, nu - 0.05, nu + 0.05)
    ]
    assert fit.converged
    assert fit.correlation_loglik == pytest.approx(near[0], abs=1e-7)
    assert near[0] > max(near[1:])
    assert fit.loglik > vc.RDCC(structure).fit(rates).loglik
    assert 0 < fit.std_errors()["nu"] < nu


def test_the_gains_that_rmgarch_finds(dow):
    # rmgarch 1.4.2 gains 285.08 at nu 7.01, and 0.67, from another start-up. These are a NumPy
    # recomputation on our margins.
    normal, t, falls = (
        vc.RDCC(margins=vc.GARCH(), **own).fit(dow.iloc[:1000, :5]) for own in [{}, *TRAITS[:2]]
    )
    assert_allclose([t.loglik - normal.loglik, t.params["nu"]], [282.71, 7.102], atol=0.01)
    assert falls.loglik - normal.loglik == pytest.approx(0.574, abs=0.01)


@pytest.mark.parametrize("likelihood", ["full", "composite"])
def test_simulated_parameters_are_recovered(euro, likelihood):
    options = {
        "dist": "t",
        "asymmetric": True,
        "margins": vc.GARCH(mean="zero", max_persistence=0.97),
    }
    sample = given(vc.RDCC(**options), euro).simulate(30_000, paths=1, seed=1).returns[0]
    fit = vc.RDCC(likelihood=likelihood, **options).fit(sample)
    assert (abs(fit.params - pd.Series(GIVEN)) < 3.5 * fit.std_errors()).all()
    assert_allclose(fit.params, list(GIVEN.values()), rtol=0.2)


def test_simulated_t_innovations_have_that_law_and_its_risk(rates):
    simple = vc.returns(np.exp(rates.cumsum() / 100), kind="simple")
    fit, held = given(vc.RDCC(dist="t"), simple), np.linspace(100, -30, rates.shape[1])
    profits = fit.simulate(1, paths=400_000, seed=1).returns[:, 0] @ held / 100
    risk = fit.risk(held)
    law = stats.t(6, scale=risk.volatility * np.sqrt(4 / 6))
    assert stats.kstest(profits, law.cdf).pvalue > 0.001
    assert_allclose(
        [risk.var, risk.es], [law.ppf(0.99), -np.sort(profits)[:4000].mean()], rtol=0.015
    )


@every_trait
@pytest.mark.filterwarnings("ignore::volcast.DataWarning")  # log returns are taken for simple ones
def test_walks_equal_fits_and_do_not_look_ahead(rates, traits):
    model, held = vc.RDCC(**traits), np.ones(rates.shape[1])
    changed = pd.concat([rates[:-3], 5 * rates[-3:] + 1])
    before, after = (
        vc.rolling_risk(own, "model", model=model, positions=held, test_size=8)
        for own in (rates, changed)
    )
    assert_array_equal(before.var[:6], after.var[:6])
    assert before.var.iloc[-1] != after.var.iloc[-1]
    expected = model.fit(rates[7:-1]).risk(100 * held, kind="simple")
    assert_allclose(before.table.iloc[-1, 1:], [expected.var, expected.es], rtol=1e-3)


@every_trait
def test_a_saved_fit_forecasts_the_same_on_any_thread_count(rates, traits, tmp_path):
    fit = vc.RDCC(**traits).fit(rates, threads=1)
    vc.save(fit, tmp_path / "fit.json")
    for other in (vc.load(tmp_path / "fit.json"), fit.model.fit(rates, threads=3)):
        assert_array_equal(other.forecast(5).cumulative[:], fit.forecast(5).cumulative[:])
    for method in ("model", "filtered"):
        assert_array_equal(
            *(fit.simulate(3, method=method, paths=99, seed=1, threads=n).returns for n in (1, 3))
        )


@pytest.mark.parametrize("days", [400, 40])
def test_shrinkage_equals_numpy_and_nears_the_truth(days):
    truth = 0.3 + 0.7 * np.eye(60)
    returns = np.random.default_rng(1).multivariate_normal(np.zeros(60), truth, days)
    fit = vc.RDCC("constant", target="shrinkage", margins=vc.RiskMetrics(0.999)).fit(returns)
    found, e = fit.forecast(1).correlation[0], fit.state.residuals
    assert_allclose(
        found, reference.unit_diagonal(reference.quadratic_inverse_shrinkage(e)), atol=1e-9
    )
    ours, sample = (
        np.linalg.norm(np.linalg.pinv(own) - np.linalg.inv(truth))
        for own in (found, np.corrcoef(e.T))
    )
    assert ours < 0.5 * sample


@pytest.mark.filterwarnings("ignore::volcast.DataWarning", "ignore::volcast.ConvergenceWarning")
@pytest.mark.slow
def test_shrinkage_lowers_the_risk_of_452_stocks(reference_data):
    r = vc.returns(vc.read_prices(reference_data / "sp500_452_stocks_close.csv"))
    r, spread = r.where(r.abs() <= 30, 0.0), {}
    for target in ("sample", "shrinkage"):
        model, held = vc.RDCC(likelihood="composite", target=target), []
        for end in range(750, len(r), 63):
            ahead = model.fit(r[end - 750 : end]).forecast(1).covariance.at(1)
            held.append(r[end : end + 63] @ vc.minimum_variance_weights(ahead))
        spread[target] = pd.concat(held).std()
    assert spread["shrinkage"] < 0.9 * spread["sample"]


def test_filtered_risk_replays_whole_days_and_splits_by_position(rates):
    fit, held = given(vc.RDCC(), rates), np.linspace(100, -30, rates.shape[1])
    z = np.linalg.solve(np.linalg.cholesky(fit.correlation[:]), fit.state.residuals[..., None])[
        ..., 0
    ]
    losses = -held * np.expm1(z @ np.linalg.cholesky(fit.forecast(1).covariance[0]).T / 100)
    worst = losses[np.argsort(-losses.sum(axis=1))]
    risk = fit.risk(held, method="filtered", level=1 - 20 / len(z))
    assert risk.var == pytest.approx(worst[19].sum()) == pytest.approx(risk.contributions.sum())
    assert_allclose(risk.es_contributions, worst[:20].mean(axis=0))
    longer = fit.risk(held, method="filtered", horizon=10, level=risk.level, seed=1)
    assert 2.5 < longer.var / risk.var < 4


@pytest.mark.filterwarnings("ignore::volcast.DataWarning")  # log returns are taken for simple ones
def test_simulated_contributions_are_the_derivatives_of_the_risk(rates):
    fit, held = given(vc.RDCC(dist="t"), rates), np.linspace(100, -30, rates.shape[1])
    exact, drawn = fit.risk(held, kind="simple"), fit.risk(held, paths=400_000, seed=1)
    assert_allclose(drawn.contributions, exact.contributions, atol=0.025 * exact.var)
    assert_allclose(drawn.es_contributions, exact.es_contributions, atol=0.025 * exact.es)


def test_what_has_no_meaning_is_refused(rates, smoothed):
    for call, message in [
        (lambda: vc.RDCC("diagonal", asymmetric=True), "no asset's own"),
        (lambda: vc.RDCC("constant", asymmetric=True), "cannot respond"),
        (lambda: vc.RDCC(asymmetric=True).fit(rates, smoothed), "has no sign"),
        (
            lambda: vc.RDCC(asymmetric=True).filter(rates, {"a": 0.05, "b": 0.9, "g": 0.2}),
            "below 1",
        ),
        (lambda: vc.RDCC(dist="t").filter(rates, {"a": 0.05, "b": 0.9, "nu": 2}), "nu > 2"),
        (lambda: vc.RDCC().fit(np.random.default_rng(1).normal(size=(30, 40))), "shrinkage"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            call()
