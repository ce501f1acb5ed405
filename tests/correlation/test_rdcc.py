import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from reference import correlation as reference

DYNAMIC = ["scalar", "equicorrelation", "common_persistence", "diagonal"]


def dynamics(structure, assets):
    """Parameters by name, with the a and b of each asset."""
    count = len(assets)
    a = np.linspace(0.02, 0.07, count) if structure in DYNAMIC[2:] else np.full(count, 0.04)
    b = np.linspace(0.95, 0.85, count) if structure == "diagonal" else 0.97 - a
    values = {"diagonal": [*a, *b], "common_persistence": [*a, 0.97]}.get(structure, [a[0], b[0]])
    return dict(zip(vc.RDCC(structure).param_names(assets), values, strict=True)), a, b


@pytest.mark.parametrize("structure", DYNAMIC)
@pytest.mark.parametrize("real", [False, True])
def test_likelihood_paths_forecasts_and_scores_equal_numpy(rates, smoothed, structure, real):
    params, a, b = dynamics(structure, rates.columns)
    realized = smoothed if real else None
    fit = vc.RDCC(structure).filter(rates, params, realized)
    e, equal = fit.std_residuals.to_numpy(), structure == "equicorrelation"
    path = reference.correlations(e, a, b, realized, equal, ahead=6)
    assert fit.correlation_loglik == pytest.approx(reference.loglik_terms(e, path).sum(), abs=1e-8)
    assert_allclose(fit.correlation, path[:-6], atol=1e-11)
    forecast = fit.forecast(6)
    assert_allclose(forecast.correlation, path[-6:], atol=1e-11)
    variances = [margin.forecast(6)["cumulative_variance"][6] for margin in fit.margins.values()]
    assert_allclose(np.diag(forecast.cumulative[-1]), variances)
    assert np.linalg.eigvalsh(forecast.covariance).min() > 0

    def terms(point):
        a, b = (point**2).reshape(2, -1) if len(point) > 2 else np.repeat(point, 6).reshape(2, -1)
        return reference.loglik_terms(e, reference.correlations(e, a, b, realized, equal))

    point = fit.state.dynamics
    slopes = [(terms(point + m) - terms(point - m)) / 2e-6 for m in 1e-6 * np.eye(len(point))]
    assert_allclose(
        fit.state.problem().loglik(point, True, 1)[1], np.transpose(slopes), rtol=1e-5, atol=1e-6
    )


def test_many_assets_equal_numpy_on_any_thread_count():
    rng = np.random.default_rng(1)
    returns = rng.normal(size=(300, 27)) + rng.normal(size=(300, 1))
    model = vc.RDCC(margins=vc.RiskMetrics())
    one, several = (model.fit(returns, threads=n) for n in (1, 3))
    assert_array_equal(one.params, several.params)
    fit = model.filter(returns, {"a": 0.02, "b": 0.9})
    e = fit.std_residuals.to_numpy()
    path = reference.correlations(e, np.full(27, 0.02), np.full(27, 0.9), ahead=1)
    assert fit.correlation_loglik == pytest.approx(reference.loglik_terms(e, path).sum(), abs=1e-7)
    assert_allclose(fit.forecast(1).correlation[0], path[-1], atol=1e-11)


def test_the_composite_likelihood_sums_bivariate_ones(rates):
    fit = vc.RDCC(likelihood="composite", pairs="all").fit(rates)
    e = fit.std_residuals.to_numpy()

    def mean_over_pairs(a, b):
        pairs = [e[:, pair] for pair in np.transpose(np.triu_indices(6, 1))]
        paths = [reference.correlations(x, np.full(2, a), np.full(2, b)) for x in pairs]
        return np.mean(
            [reference.loglik_terms(*both).sum() for both in zip(pairs, paths, strict=True)]
        )

    assert fit.composite_loglik == pytest.approx(mean_over_pairs(*fit.params), abs=1e-9)
    for move in [[1e-4, 0], [-1e-4, 0], [0, 1e-4], [0, -1e-4]]:
        assert mean_over_pairs(*(fit.params + move)) < fit.composite_loglik
    assert fit.correlation_loglik == pytest.approx(
        vc.RDCC().filter(rates, fit.params).correlation_loglik
    )


def test_likelihoods_match_an_independent_calculation(nss):
    # Recomputed in NumPy on the data of Noureldin, Shephard and Sheppard. The last two are from
    # one start, and so are lower bounds.
    returns, realized = nss
    assert vc.RDCC("constant").fit(returns).correlation_loglik == pytest.approx(4686.76, abs=0.05)
    for driver, expected in [
        (None, [4834.87, 4153.30, 4867.02, 4879.27]),
        (realized, [4865.38, 4145.21, 4879.35, 4892.96]),
    ]:
        fits = [vc.RDCC(structure).fit(returns, driver) for structure in DYNAMIC]
        found = np.array([fit.correlation_loglik for fit in fits])
        assert_allclose(found[:2], expected[:2], atol=0.05)
        assert (found[2:] > np.array(expected[2:]) - 0.01).all()
        assert all(fit.converged for fit in fits)
    assert fits[0].margins["BAC"].loglik == pytest.approx(-4337.12, abs=0.01)


@pytest.mark.parametrize("start", range(0, 1800, 300))
def test_a_model_never_beats_one_that_contains_it(euro, start):
    nested = ["constant", "scalar", "common_persistence", "diagonal"]
    logliks = [vc.RDCC(s).fit(euro.iloc[start : start + 250, :4]).loglik for s in nested]
    assert (np.diff(logliks) > -1e-8).all()


@pytest.mark.parametrize(
    "model", [*map(vc.RDCC, DYNAMIC), vc.RDCC(likelihood="composite")], ids=repr
)
def test_simulated_parameters_are_recovered(rates, model):
    frame = (rates / rates.std())[["USD", "JPY", "GBP"]]
    params, *_ = dynamics(model.structure, frame.columns)
    margins = pd.DataFrame([[0.05, 0.08, 0.87]] * 3, frame.columns, model.margins.param_names)
    truth = model.filter(frame, params, margin_params=margins)
    fit = model.fit(
        pd.DataFrame(truth.simulate(30_000, paths=1, seed=1).returns[0], columns=frame.columns)
    )
    assert (abs(fit.params - truth.params) < 4 * fit.std_errors()).all()
    assert_allclose(fit.params, truth.params, atol=0.04)


def test_standard_errors_match_the_spread_of_simulated_estimates(rates):
    frame, model = (rates / rates.std())[["USD", "JPY", "GBP"]], vc.RDCC()
    margins = pd.DataFrame([[0.1, 0.1, 0.8]] * 3, frame.columns, model.margins.param_names)
    paths = model.filter(frame, {"a": 0.05, "b": 0.88}, margin_params=margins).simulate(
        3000, paths=250, seed=1
    )
    fits = [model.fit(path) for path in paths.returns]
    spread = np.std([fit.params for fit in fits], axis=0)
    assert_allclose(np.mean([fit.std_errors() for fit in fits[:40]], axis=0), spread, rtol=0.15)


def test_the_one_step_forecast_is_the_covariance_of_simulated_returns(rates):
    fit = vc.RDCC("diagonal", margins=vc.GJR()).fit(rates)
    drawn = fit.simulate(1, paths=200_000, seed=1).returns[:, 0]
    assert_allclose(np.cov(drawn.T), fit.forecast(1).covariance[0], atol=3e-3)


@pytest.mark.parametrize(
    "model", [*map(vc.RDCC, DYNAMIC), vc.RDCC(likelihood="composite")], ids=repr
)
def test_reordering_the_assets_only_reorders_the_answer(euro, model):
    fit, shuffled = model.fit(euro), model.fit(euro.iloc[:, [3, 0, 5, 1, 4, 2]])
    assert_allclose(shuffled.params[fit.params.index], fit.params, atol=1e-5)
    expected = fit.forecast(3).covariance.at(3)
    assert_allclose(
        shuffled.forecast(3).covariance.at(3).reindex_like(expected), expected, atol=1e-5
    )


def test_a_fit_pickles_prints_and_draws(rates):
    fit = pickle.loads(pickle.dumps(vc.RDCC("common_persistence").fit(rates)))
    assert "a[JPY]" in fit.summary()
    line = fit.plot(pairs=[("USD", "CAD")]).axes[0].lines[0]
    assert_array_equal(
        line.get_ydata(), pickle.loads(pickle.dumps(fit.correlation)).pair("USD", "CAD")
    )


def test_holidays_are_dropped_and_counted(rates):
    gappy = rates.copy()
    gappy.iloc[[5, 9], 0] = gappy.iloc[[9, 30], 2] = np.nan
    with pytest.warns(vc.DataWarning, match="3 days"):
        fit = vc.RDCC().fit(gappy)
    assert (fit.dropped_days, fit.loglik) == (3, vc.RDCC().fit(gappy.dropna()).loglik)


def test_bad_returns_are_named(rates):
    for frame, message in [
        (rates.assign(copy=2 * rates["JPY"]), "'copy' duplicates 'JPY'"),
        (rates.assign(mix=rates["USD"] - rates["CHF"]), "'mix' is collinear with 'USD' and 'CHF'"),
        (rates.assign(flat=0.0), "'flat' is constant"),
        (rates[:5], "6 assets need more days than the 5"),
        (rates[["USD"]], "at least two"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            vc.RDCC().fit(frame)


def test_bad_realized_covariances_are_named(rates, smoothed):
    def labelled(stack, index=rates.index, assets=rates.columns):
        return pd.DataFrame(
            stack.reshape(-1, 6), pd.MultiIndex.from_product([index, assets]), assets
        )

    indefinite = smoothed.copy()
    indefinite[2, 0, 1] = indefinite[2, 1, 0] = 99
    for realized, message in [
        (labelled(indefinite), r"2005-01-06 .* not positive semi-definite"),
        (labelled(smoothed, assets=[*rates.columns[:5], "NOK"]), "'NOK' and 'SEK'"),
        (labelled(smoothed[1:], rates.index[1:]), "different dates: 2005-01-04"),
        (smoothed[1:], "shape"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            vc.RDCC().fit(rates, realized)
    backward = labelled(smoothed[:, ::-1, ::-1], assets=rates.columns[::-1])
    assert vc.RDCC().fit(rates, backward).loglik == vc.RDCC().fit(rates, smoothed).loglik
