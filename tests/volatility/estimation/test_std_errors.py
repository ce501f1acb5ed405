import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import volcast as vc
from reference import volatility as reference


@pytest.mark.parametrize(("kind", "peer_kind"), [("robust", "robust"), ("hessian", "classic")])
def test_errors_agree_with_arch(euro, kind, peer_kind):
    r = euro["JPY"]
    peer = arch_model(r, o=1, dist="t", rescale=False).fit(disp="off", cov_type=peer_kind)
    fit = vc.GJR(dist="t", initial_variance="backcast").fit(r)
    assert_allclose(fit.std_errors(kind), peer.std_err, rtol=5e-3)


def test_opg_errors_equal_numpy(usd):
    fit = vc.GARCH(dist="t").fit(usd)

    def terms(move):
        return reference.run(fit.model, dict(fit.params + move), usd.to_numpy())[0]

    scores = np.array([terms(move) - terms(-move) for move in 1e-7 * np.eye(5)]) / 2e-7
    expected = np.sqrt(np.diag(np.linalg.inv(scores @ scores.T)))
    assert_allclose(fit.std_errors("opg"), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("model", "truth", "decay"),
    [
        (vc.GJR(variance_targeting=True), [0.1, 0.3, 0.1, 0.15, 0.5], None),
        (vc.ARCH(2), [0.1, 0.5, 0.3, 0.2], 0.999),
    ],
)
def test_errors_match_the_spread_of_simulated_estimates(model, truth, decay):
    fits = [model.fit(model.simulate(truth, 6000, seed=seed), decay=decay) for seed in range(400)]
    spread = np.std([fit.params for fit in fits], axis=0)
    for kind in ("robust", "hessian", "opg"):
        # The spread of 400 estimates is itself known to 3.5%.
        assert_allclose(
            np.mean([fit.std_errors(kind) for fit in fits[:80]], axis=0), spread, rtol=0.11
        )


def test_given_parameters_have_no_errors(usd):
    errors = vc.GARCH(mean="zero").filter(usd, [0.01, 0.05, 0.9]).std_errors()
    assert errors.isna().all()
    assert errors.attrs["missing"]["omega"] == "it was not estimated"
