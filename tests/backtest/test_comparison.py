import numpy as np
import pandas as pd
import pytest
from arch import bootstrap as peer
from numpy.testing import assert_allclose
from scipy import signal, stats

import volcast as vc


def dependent_losses(seed, shifts, n=500):
    noise = np.random.default_rng(seed).normal(size=(n, len(shifts)))
    return 5 + signal.lfilter([1], [1, -0.3], noise, axis=0) + shifts


LOSSES = dependent_losses(3, [0, -0.1, 0.05, 0.15, 0.3, 0.6])


@pytest.mark.parametrize("studentize", [True, False])
def test_spa_agrees_with_arch(studentize):
    theirs = peer.SPA(LOSSES[:, 0], LOSSES[:, 1:], 8, 5000, studentize=studentize, seed=1)
    theirs.compute()
    options = {"block_size": 8, "replications": 100_000, "seed": 1}
    ours = vc.spa(LOSSES[:, 0], LOSSES[:, 1:], studentize=studentize, **options)
    assert_allclose([ours.pvalue_lower, ours.pvalue, ours.pvalue_upper], theirs.pvalues, atol=0.025)
    if not studentize:
        assert vc.reality_check(LOSSES[:, 0], LOSSES[:, 1:], **options).pvalue == ours.pvalue_upper


@pytest.mark.parametrize(("statistic", "method"), [("range", "R"), ("max", "max")])
def test_the_confidence_set_agrees_with_arch(statistic, method):
    theirs = peer.MCS(LOSSES, 0.05, 5000, 8, method, seed=1)
    theirs.compute()
    ours = vc.model_confidence_set(LOSSES, statistic=statistic, block_size=8, seed=1)
    assert_allclose(ours.pvalues, theirs.pvalues["Pvalue"].sort_index(), atol=0.03)
    assert ours.included == theirs.included


def test_the_automatic_block_length_agrees_with_arch():
    x = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=3000))
    expected = peer.optimal_block_length(x)["stationary"].item()
    assert vc.spa(x, np.zeros(3000), seed=1).block_size == pytest.approx(expected, rel=0.02)


def rejection_rates(shifts, trials):
    rates = []
    for seed in range(trials):
        losses, options = dependent_losses(seed, shifts), {"replications": 500, "seed": seed}
        tests = [
            test(losses[:, 0], losses[:, 1:], **options) for test in (vc.reality_check, vc.spa)
        ]
        sets = [vc.model_confidence_set(losses, statistic=s, **options) for s in ("range", "max")]
        pair = vc.diebold_mariano(losses[:, 0], losses[:, 1], horizon=5)
        rates.append([t.pvalue < 0.05 for t in (*tests, pair)] + [bool(s.excluded) for s in sets])
    return np.mean(rates, axis=0)


@pytest.mark.slow
def test_size_and_power():
    size = rejection_rates([0, 0, 0, 0], 600)
    assert ((size > 0.025) & (size < 0.1)).all(), size
    assert (rejection_rates([0, -0.5, 0, 0], 60) > 0.9).all()


def test_identical_models_tie():
    same = np.column_stack([LOSSES[:, 0]] * 3)
    assert vc.spa(same[:, 0], same, seed=1).pvalue == 1
    assert vc.reality_check(same[:, 0], same, seed=1).pvalue == 1
    assert vc.diebold_mariano(same[:, 0], same[:, 1]).pvalue == 1
    for statistic in ("range", "max"):
        assert (vc.model_confidence_set(same, statistic=statistic).pvalues == 1).all()
        pvalues = vc.model_confidence_set(LOSSES[:, [1, 3, 2, 3, 1]], statistic=statistic).pvalues
        assert (pvalues[0], pvalues[1]) == (pvalues[4], pvalues[3])


def test_a_constant_advantage_is_certain():
    assert vc.spa(LOSSES[:, 0], LOSSES[:, 0] - 0.1, seed=1).pvalue == 0
    assert vc.model_confidence_set(LOSSES[:, :1] + [0, 0.1], seed=1).included == [0]


def test_results_do_not_depend_on_units_or_threads():
    expected = vc.model_confidence_set(LOSSES, seed=1, threads=1).pvalues
    assert vc.model_confidence_set(LOSSES * 1e-20, seed=1, threads=3).pvalues.equals(expected)


def test_diebold_mariano_at_one_step_is_the_paired_t_test():
    ours, theirs = (
        vc.diebold_mariano(LOSSES[:, 0], LOSSES[:, 3]),
        stats.ttest_rel(LOSSES[:, 0], LOSSES[:, 3]),
    )
    assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue])


def test_bad_losses_are_explained():
    spoiled = pd.DataFrame(LOSSES).add_prefix("m")
    spoiled.loc[7, "m2"] = np.nan
    with pytest.raises(vc.InputError, match="position 7 of column 'm2'"):
        vc.model_confidence_set(spoiled)
    with pytest.raises(vc.InputError, match="too few rows"):
        vc.spa(LOSSES[:5, 0], LOSSES[:5, 1:])
    with pytest.raises(vc.InputError, match="one series of 500"):
        vc.reality_check(LOSSES[:400, 0], LOSSES[:, 1:])
