import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import volcast as vc
from reference.volatility import arch_regression

MODEL = vc.ARCH(2, mean="zero", estimator="linear")


def constrained_least_squares(y, z):
    solution = optimize.minimize(
        lambda b: np.mean((y - z @ b) ** 2) / np.mean(y**2),
        [y.mean() / z[:, 0].mean(), 0, 0],
        jac=lambda b: -2 * z.T @ (y - z @ b) / np.sum(y**2),
        bounds=[(1e-10, None), (0, None), (0, None)],
        constraints={"type": "ineq", "fun": lambda b: 1 - 1e-6 - b[1:].sum()},
        method="SLSQP",
        options={"ftol": 1e-16},
    )
    return solution.x


@pytest.mark.parametrize("lags", [1, 3, 40])
def test_an_admissible_solution_is_the_two_regressions(lags):
    truth = [0.3] + [0.7 / lags] * lags
    r = vc.ARCH(lags, mean="zero").simulate(truth, 200_000, seed=4).to_numpy() + 0.3
    y, z = arch_regression(r - r.mean(), lags)
    first = z @ np.linalg.lstsq(z, y, rcond=None)[0]
    second = np.linalg.lstsq(z / first[:, None], y / first, rcond=None)[0]
    fit = vc.ARCH(lags, estimator="linear").fit(r)
    assert fit.status == "converged"
    assert_allclose(fit.params, [r.mean(), *second], rtol=1e-9)

    h = z @ second
    covariance = np.var(y / h) * np.linalg.inv((z / h[:, None] ** 2).T @ z)
    assert_allclose(fit.std_errors()[1:], np.sqrt(np.diag(covariance)), rtol=1e-8)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # the oldest SciPy's SLSQP
def test_inadmissible_solutions_are_constrained_and_reported():
    heavy = vc.ARCH(2, mean="zero", dist="t")
    bound = first_stage = 0
    for seed in range(150):
        r = heavy.simulate([0.1, 0.4, 0.2, 3], 500, seed=seed).to_numpy()
        y, z = arch_regression(r, 2)
        first = z @ constrained_least_squares(y, z)
        fit = MODEL.fit(r)
        assert_allclose(
            fit.params, constrained_least_squares(y / first, z / first[:, None]), atol=2e-6
        )
        unconstrained = np.linalg.lstsq(z, y, rcond=None)[0]
        assert ("first stage" in fit.status) == (unconstrained.min() < 0)
        first_stage += "first stage" in fit.status
        bound += "active bounds" in fit.status
    assert first_stage > 15
    assert bound > 0


def test_options_without_effect_are_refused(usd):
    with pytest.raises(vc.InputError, match="no effect"):
        vc.ARCH(estimator="linear", dist="t")
    with pytest.raises(vc.InputError, match="no opg errors"):
        MODEL.fit(usd).std_errors("opg")
