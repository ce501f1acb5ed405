import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import volcast as vc
from reference import volatility as reference

MODEL = vc.MSGARCH(mean="zero")


@pytest.fixture(scope="module")
def smi(reference_data):
    return pd.read_csv(reference_data / "smi_returns.csv")["return"]


@pytest.mark.parametrize("currency", ["USD", "JPY", "CHF"])
def test_figarch_agrees_with_arch(euro, currency):
    r, model = euro[currency], vc.FIGARCH(initial_variance="backcast")
    peer = arch_model(r, vol="FIGARCH", rescale=False)
    fixed = peer.fix([0.01, 0.02, 0.2, 0.45, 0.55])
    same = model.filter(r, fixed.params)
    assert same.loglik == pytest.approx(fixed.loglikelihood, abs=1e-8)
    assert_allclose(
        same.forecast(50)["variance"], fixed.forecast(horizon=50).variance.iloc[-1], 1e-10
    )
    assert model.fit(r).loglik > peer.fit(disp="off").loglikelihood - 1e-4


@pytest.mark.parametrize("truncation", [1, 2, 7, 5000])
@pytest.mark.parametrize("d", [0, 0.001, 0.6, 1])
def test_figarch_weights_are_exact_at_the_edges(usd, truncation, d):
    model = vc.FIGARCH(truncation, mean="zero")
    fit = model.filter(usd, [0.05, 0.2 * (1 - d), d, 0.5 * d])
    assert_allclose(
        fit.variance, reference.run(model, dict(fit.params), usd.to_numpy())[1][:-1], 1e-10
    )
    assert fit.persistence == pytest.approx(reference.figarch_weights(fit.params, truncation).sum())


def test_ms_garch_reaches_the_published_maxima(dem_gbp, smi):
    # Published by the R package MSGARCH.
    fit = MODEL.fit(dem_gbp)
    assert fit.loglik > -971.9115
    published = [0.0007, 0.0515, 0.9178, 0.2813, 0.4805, 0.3996, 0.9109, 0.5947]
    assert_allclose(fit.params, published, atol=2e-3)
    assert MODEL.fit(smi).loglik > -3389.2965
    assert vc.MSGARCH(mean="zero", dist="t", asymmetric=True).fit(smi).loglik > -3350.8475


def test_long_forecasts_on_the_jse_agree_with_simulation(jse):
    fit = MODEL.fit(jse)
    drawn = fit.simulate(120, paths=50_000, seed=1).returns ** 2
    error = drawn.std(axis=0) / np.sqrt(len(drawn))
    assert (abs(fit.forecast(120)["variance"] - drawn.mean(axis=0)) < 4.5 * error).all()


@pytest.mark.parametrize("regimes", [2, 3])
def test_regime_probabilities_equal_numpy(usd, regimes):
    fit = vc.MSGARCH(regimes).fit(usd[:800])
    _, h, predicted, filtered, moves = reference.hamilton(
        fit.model, dict(fit.params), usd.to_numpy()[:800]
    )
    smoothed = filtered.copy()
    for t in range(798, -1, -1):
        smoothed[t] *= moves @ (smoothed[t + 1] / predicted[t + 1])
    assert_allclose(fit.transition_matrix, moves)
    assert_allclose(fit.regime_variance, h[:-1], rtol=1e-8)
    assert_allclose(fit.filtered_probabilities, filtered, atol=1e-9)
    assert_allclose(fit.smoothed_probabilities, smoothed, atol=1e-9)
    assert (np.diff(h[0]) > 0).all()


def test_forecasts_revert_to_the_long_run_at_the_persistence(usd):
    fit = MODEL.filter(usd, [0.03, 0.05, 0.85, 1.0, 0.15, 0.6, 0.9, 0.3])
    gaps = fit.forecast(2000)["variance"] - fit.long_run_variance
    assert abs(gaps[2000]) < 1e-12
    assert gaps[151] / gaps[150] == pytest.approx(fit.persistence, abs=1e-3)
