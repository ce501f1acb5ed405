import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import stattools

import volcast as vc


def test_jse_statistics_match_an_independent_calculation(jse):
    # Recomputed in NumPy on this copy of the index.
    assert_allclose(vc.describe(jse)["estimate"][-4:], [25.21, 1775.07, 414.98, 564.19], atol=0.006)


def test_describe_is_free_of_units(usd):
    ratio = vc.describe(usd * 1e-90) / vc.describe(usd)
    assert_allclose(ratio["estimate"], [1e-90, 1e-90, 1, 1, 1e-90, 1e-90, 1, 1, 1, 1])
    assert_allclose(ratio["std_error"][:4], [1e-90, 1e-90, 1, 1])


def test_moment_errors_have_their_normal_theory_values():
    table = vc.describe(np.random.default_rng(1).normal(0, 2, 200_000))
    assert_allclose(table["std_error"][:4] ** 2 * 200_000, [4, 2, 6, 24], rtol=0.12)


def test_correlations_agree_with_statsmodels(usd):
    x = abs(usd).to_numpy()
    rho = stattools.acf(x, nlags=15)[1:]
    assert_allclose(vc.acf(x, 15)["acf"], rho)
    bartlett = np.sqrt((1 + 2 * rho[:14] @ rho[:14]) / len(x))
    assert_allclose(vc.acf(x, 15)["std_error"][[1, 15]], [len(x) ** -0.5, bartlett])
    assert_allclose(vc.pacf(x, 15)["pacf"], stattools.pacf(x, 15, method="ldb")[1:])
    test, peer = vc.ljung_box(usd, 12, fitted=2), acorr_ljungbox(usd, [12], model_df=2)
    assert_allclose([test.statistic, test.pvalue, test.df], [*peer.iloc[0], 10])


def rejections(truth, params, model):
    tables = [model.fit(truth.simulate(params, 2000, seed=s)).diagnose().table for s in range(250)]
    return sum(table["pvalue"] < 0.05 for table in tables) / 250


@pytest.mark.slow
def test_li_mak_and_sign_bias_have_size_and_power():
    size = rejections(vc.ARCH(2), [0, 0.5, 0.3, 0.2], vc.ARCH(2))
    assert 0.02 < size["li_mak"] < 0.09
    assert size["joint_bias"] < 0.09
    power = rejections(vc.GJR(), [0, 0.1, 0.0, 0.4, 0.7], vc.ARCH(1))
    assert min(power["li_mak"], power["joint_bias"]) > 0.9


def test_a_diagnosis_prints_and_draws(usd):
    diagnosis = vc.RiskMetrics().fit(usd).diagnose()
    assert "Li-Mak(10)" in diagnosis.summary()
    assert len(diagnosis.plot().axes) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vc.acf([1, 2, 3], 5), "too few"),
        (lambda: vc.ljung_box([2.0] * 50, 5), "constant"),
        (lambda: vc.ljung_box(np.arange(50), 3, fitted=3), "no degrees of freedom"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(vc.InputError, match=message):
        call()
