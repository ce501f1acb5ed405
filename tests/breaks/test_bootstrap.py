import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc
from volcast import _core
from volcast.breaks.survival import surviving_breaks


def garch(alpha, beta, days, seed):
    model = vc.GARCH(mean="zero", dist="t")
    return model.simulate([1 - alpha - beta, alpha, beta, 6], days, seed=seed).to_numpy()


def bootstrap(r, seed=1, **options):
    return vc.variance_breaks(r, critical="bootstrap", seed=seed, **{"threads": 1} | options)


@pytest.fixture(scope="module")
def stepped():
    values = garch(0.05, 0.9, 2000, 1) * np.repeat([1, 2.5], 1000)
    return pd.Series(values, index=pd.bdate_range("2015-01-01", periods=2000))


@pytest.mark.filterwarnings("ignore:the break dates were still moving")
@pytest.mark.parametrize(("days", "count"), [(500, 300), (2000, 200)])
def test_clustering_is_seldom_taken_for_a_break(days, count):
    # The promise is at most 8%. Only series that alarm the default are tried, to save time.
    samples = {seed: garch(0.1, 0.88, days, seed) for seed in range(count)}
    alarms = {seed: r for seed, r in samples.items() if vc.variance_breaks(r).positions}
    assert len(alarms) > 0.2 * count
    assert sum(bool(bootstrap(r, seed).positions) for seed, r in alarms.items()) <= 0.08 * count


@pytest.mark.filterwarnings("ignore:the break dates were still moving")
def test_a_true_step_is_found():
    # The promise is a power of 0.75 on this design.
    samples = [garch(0.05, 0.9, 2000, seed) * np.repeat([1, 2.5], 1000) for seed in range(24)]
    assert sum(bool(bootstrap(r, seed).positions) for seed, r in enumerate(samples)) >= 18


@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize("days", [9, 50, 777, 5000])
def test_paths_get_the_statistic_that_data_gets(days, robust):
    # With omega = beta = 1 the variance counts the days, from 257 after the burn-in.
    drawn = _core.bootstrap_cusum(1, 0, 1, np.ones(1), np.array([days]), 11, robust, 1, 1)
    plan = _core.IcssPlan(robust, False, 1, [0], [np.inf])
    assert_allclose(drawn, _core.find_breaks(np.sqrt(257.0 + np.arange(days)), plan)[1], rtol=1e-9)


def test_each_length_has_its_own_critical_value():
    # Inclan and Tiao's Table 1, for independent normal returns: 1.27 at 100 and 1.31 at 500.
    squares = np.random.default_rng(1).normal(size=100_000) ** 2
    drawn = _core.bootstrap_cusum(1, 0, 0, squares, np.array([100, 500]), 8000, False, 1, 1)
    assert_allclose(np.quantile(drawn, 0.95, axis=1), [1.27, 1.31], atol=0.025)

    found = bootstrap(garch(0.08, 0.91, 2000, 1))
    values = found.critical_values
    assert values.index.tolist() == [2000, 1000, 500, 250, 125, 62, 31, 15]
    assert found.critical_value == pytest.approx(values[2000])
    assert values[2000] > values[125] + 0.2


def test_the_seed_alone_decides_the_bits(stepped):
    first = bootstrap(stepped, seed=None)
    again = bootstrap(stepped, seed=first.seed, threads=3)
    assert_array_equal(first.critical_values, again.critical_values)
    assert bootstrap(stepped, seed=first.seed + 1).critical_value != first.critical_value


def test_the_stated_error_is_the_spread_over_seeds(stepped):
    runs = [bootstrap(stepped[:400], seed) for seed in range(40)]
    spread = np.std([run.critical_value for run in runs], ddof=1)
    assert np.mean([run.critical_error for run in runs]) == pytest.approx(spread, rel=0.35)


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_units_do_not_matter(stepped, scale):
    plain, scaled = bootstrap(stepped), bootstrap(scale * stepped)
    assert scaled.positions == plain.positions
    assert_allclose(scaled.critical_values, plain.critical_values, rtol=1e-4)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda r: r[950:1040], {}, "needs 100 returns"),
        (lambda r: r.where(r.index < "2021", 0), {}, "collapses on the run .* from 2021-01-01"),
        (lambda r: r, {"significance": 1e-4}, "significance from 0.001"),
    ],
)
def test_what_cannot_be_bootstrapped_is_named(stepped, change, options, message):
    with pytest.raises(vc.InputError, match=message) as refusal:
        bootstrap(change(stepped), **options)
    check = surviving_breaks(change(stepped), **options)
    assert check.unchecked == str(refusal.value)
    assert check.table["survives"].isna().all()
    assert check.dates.empty


def test_only_the_planted_break_survives():
    r = pd.Series(garch(0.05, 0.9, 2000, 9) * np.repeat([1, 2.5], 1000))
    check = pickle.loads(pickle.dumps(surviving_breaks(r, seed=1)))
    table = check.table
    assert table["position"].tolist() == vc.variance_breaks(r).positions
    assert len(table) > 1
    assert_allclose(check.positions, [1000], atol=25)
    assert check.dates.tolist() == table.loc[table["survives"], "date"].tolist()
    assert check.segments["nobs"].tolist() == [*check.positions, 2000 - check.positions[0]]


def test_since_break_refuses_the_bootstrap():
    with pytest.raises(vc.InputError, match="look ahead"):
        vc.SinceBreak(critical="bootstrap")
