"""Every way to evaluate a likelihood gives the same one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from enrolled import CASES
from reference import volatility as reference
from volcast import _core


@pytest.mark.parametrize("case", [case for case in CASES if case.values], ids=str)
def test_the_fastest_path_equals_the_general_one(case):
    r, point = case.sample(1000), np.array(case.values)
    fastest, general = (
        _core.differentiate(case.model._native(), r, point, 1.0, forced) for forced in (False, True)
    )
    for ours, theirs in zip(fastest[:3], general[:3], strict=True):
        assert_allclose(ours, theirs, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        vc.ARCH(3, ar=2, dist="t"),
        vc.GARCH(),
        vc.GARCH(2, 2, variance_targeting=True),
        vc.GJR(dist="skewt"),
        vc.IGARCH(dist="t"),
        vc.APARCH(mean="zero"),
        vc.TARCH(mean="zero"),
        vc.FIGARCH(truncation=200),
        vc.BetaTEGARCH(),
    ],
    ids=lambda model: model.description,
)
@pytest.mark.parametrize("decay", [None, 0.9995])
def test_a_fit_that_splits_a_long_series_equals_one_that_does_not(model, decay):
    r = vc.GARCH(dist="t").simulate([0.03, 0.1, 0.1, 0.8, 7], 4001, seed=3).to_numpy(copy=True)
    r[1700] = 40.0  # a shock that later stretches must not lose
    fit = model.fit(r, decay=decay)
    batch = model.fit_many(np.column_stack([r, -r, r[::-1]]), decay=decay)
    assert fit.loglik == pytest.approx(reference.loglik(model, fit.params, r, decay or 1), abs=1e-7)
    assert fit.params.tolist() == batch.params.iloc[0].tolist()
    window = vc.Weighted(decay) if decay else vc.Expanding()
    unsplit = vc.walk_forward(model, np.append(r, 0.0), test_size=1, window=window)
    assert fit.loglik == pytest.approx(unsplit.loglik.iloc[0], abs=1e-8)
    assert_allclose(fit.params, unsplit.params.iloc[0], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("model", [vc.ComponentGARCH(), vc.MF2GARCH(), vc.BetaTEGARCH(2)], ids=repr)
def test_a_guessed_memory_never_changes_the_likelihood(model):
    """Huge shocks outlast the warm-up that the model asks for, so some stretches do not join."""
    case = next(case for case in CASES if type(case.model) is type(model))
    r = case.sample(6000)
    r[700::650] = 60.0
    fit = model.fit(r)
    assert fit.loglik == pytest.approx(reference.loglik(model, fit.params, r, 1), abs=1e-7)
