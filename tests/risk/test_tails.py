"""Pareto tails, the calibrated method, and the tests of stability and of density."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import volcast as vc
from volcast import _core
from volcast.volatility.stability import bridge_pvalue

HEAVY, PARAMS = vc.GARCH(mean="zero", dist="t"), [0.02, 0.08, 0.9, 5.0]
PLAIN = vc.GARCH(mean="zero")


@pytest.mark.parametrize("shape", [-0.45, -0.2, 0.0, 0.02, 0.3, 1.2])
@pytest.mark.parametrize("size", [60, 2000])
def test_the_pareto_fit_is_scipys(shape, size):
    x = stats.genpareto.rvs(shape, scale=3, size=size, random_state=size)
    ours, (theirs, _, scale) = _core.fit_pareto(x), stats.genpareto.fit(x, floc=0)
    assert_allclose(ours, [theirs, scale], rtol=1e-3, atol=2e-4)
    assert (
        stats.genpareto.nnlf((ours[0], 0, ours[1]), x)
        <= stats.genpareto.nnlf((theirs, 0, scale), x) + 1e-8
    )


def pareto_quantile(losses):
    ordered, k = np.sort(losses)[::-1], -(-len(losses) // 10)
    shape, _, scale = stats.genpareto.fit(ordered[:k] - ordered[k], floc=0)
    return lambda p: stats.genpareto.isf(p * len(losses) / k, shape, ordered[k], scale)


@pytest.mark.parametrize("value", [None, 1000, -1000])
def test_evt_risk_is_that_of_scipys_tail_on_the_position_s_own_side(value):
    fit = vc.GARCH().fit(vc.GARCH(dist="skewt").simulate([0.1, *PARAMS, -0.3], 3000, seed=1))
    side, (mean, variance) = np.sign(value or 1), fit.forecast(1).iloc[0, :2]
    quantile = pareto_quantile(-side * fit.std_residuals.to_numpy())

    def loss(p):
        total = mean - side * np.sqrt(variance) * quantile(p)
        return -total if value is None else -value * np.expm1(total / 100)

    risk = fit.risk(level=0.9999, method="evt", value=value)
    assert risk.var == pytest.approx(loss(1e-4), rel=1e-3)
    if side > 0:
        assert risk.es == pytest.approx(1e4 * integrate.quad(loss, 0, 1e-4)[0], rel=2e-3)
    else:
        assert risk.es > risk.var


def test_evt_keeps_its_level_beyond_the_sample():
    # Each figure is the true chance of a violation, given a sample of 2,000 days.
    chances = []
    for seed in range(200):
        r = HEAVY.simulate(PARAMS, 2000, seed=seed)
        deviation = np.sqrt(HEAVY.filter(r, PARAMS).forecast(1)["variance"][1] * 3 / 5)
        chances.append(stats.t.sf(PLAIN.fit(r).risk(level=0.999, method="evt").var / deviation, 5))
    assert 0.0007 < np.mean(chances) < 0.0015


@pytest.mark.parametrize("method", ["evt", "calibrated"])
def test_longer_horizons_agree_with_the_true_model(method):
    r = HEAVY.simulate(PARAMS, 30_000, seed=2)
    fit = HEAVY.filter(r, PARAMS)
    ours, truth = (fit.risk(horizon=10, method=own, seed=1) for own in (method, "model"))
    assert_allclose([ours.var, ours.es], [truth.var, truth.es], rtol=0.06)


def test_the_calibrated_level_equals_numpy():
    r = HEAVY.simulate(PARAMS, 2501, seed=3)
    fit = PLAIN.fit(r[:-1])
    losses, p = -fit.std_residuals.to_numpy(), 0.01
    quantile = pareto_quantile(losses)
    for loss in losses:
        p = np.clip(p + 0.001 * (0.01 - (loss > quantile(p))), 0.001, 0.05)
    row = vc.rolling_risk(r, "calibrated", model=PLAIN, test_size=1).table.iloc[0]
    assert row["level"] == pytest.approx(1 - p)
    assert row["var"] == pytest.approx(
        quantile(p) * np.sqrt(fit.forecast(1)["variance"][1]), rel=1e-3
    )


def test_calibration_mends_a_tail_that_has_grown():
    rng = np.random.default_rng(1)
    r = np.r_[rng.uniform(-1, 1, 6000) * 3**0.5, rng.standard_t(4, 6000) / 2**0.5]
    options = {"model": vc.RiskMetrics(0.995), "test_size": 5000, "refit_every": 5000}
    rates = [
        vc.rolling_risk(r, own, **options).backtest().rate for own in ("filtered", "calibrated")
    ]
    assert rates[0] > 0.017
    assert 0.007 < rates[1] < 0.013


@pytest.mark.parametrize("side", ["long", "short"])
def test_tomorrow_s_figure_is_the_backtest_s_and_nothing_later_moves_it(usd, side):
    options = {"side": side, "test_size": 30, "refit_every": 20}
    table = vc.rolling_risk(usd, "calibrated", **options).table
    live = vc.Auto().fit(usd[:-10]).update(usd[-10:-1])
    money = live.risk(method="calibrated", value=100 if side == "long" else -100, kind="simple")
    assert_allclose(table.iloc[-1][["var", "es"]], [money.var, money.es], rtol=1e-3)
    changed = usd.copy()
    changed.iloc[-5:] *= -9
    assert_array_equal(
        vc.rolling_risk(changed, "calibrated", **options).var[:26], table["var"][:26]
    )
    assert_array_equal(table["return"], usd[-30:] * (1 if side == "long" else -1))


@pytest.mark.slow
def test_the_calibrated_method_passes_on_the_dow(dow):
    options = {"test_size": 3000, "refit_every": 250, "seed": 1}
    tests = [vc.rolling_risk(r, "calibrated", **options).backtest().tests for _, r in dow.items()]
    assert sum(own["kupiec"].pvalue < 0.05 for own in tests) <= 1
    assert sum(own["dynamic_quantile"].pvalue < 0.05 for own in tests) <= 4


def test_nyblom_s_law_has_hansen_s_critical_values():
    # Hansen (1992), Table 1, at 5%, which was simulated; and Anderson and Darling (1952).
    assert_allclose(
        [bridge_pvalue(*at) for at in [(1.01, 3), (1.47, 5), (2.54, 10)]], 0.05, atol=0.005
    )
    assert_allclose(
        [bridge_pvalue(x, 1) for x in (0.34730, 0.46136, 0.74346)], [0.1, 0.05, 0.01], atol=1e-4
    )


@pytest.mark.filterwarnings("ignore::volcast.ConvergenceWarning")
@pytest.mark.slow
def test_nyblom_s_test_holds_its_size_and_finds_a_change():
    samples = [PLAIN.simulate([0.1, 0.1, 0.8], 2000, seed=seed).to_numpy() for seed in range(400)]
    size = np.mean([PLAIN.fit(r).nyblom().tests["joint"].pvalue < 0.05 for r in samples])
    shifted = [
        vc.GARCH().fit(r + np.repeat([0, 0.25], 1000)).nyblom().table["pvalue"]
        for r in samples[:40]
    ]
    assert 0.025 < size < 0.08
    assert (
        np.mean([[own["joint"] < 0.05, own["mu"] < 0.05] for own in shifted], axis=0) > 0.9
    ).all()


@pytest.mark.parametrize("tail", [None, 0.05])
@pytest.mark.slow
def test_berkowitz_s_test_holds_its_size_and_finds_thin_tails(tail):
    z = np.random.default_rng(1).standard_normal((600, 1000))
    size, power = (
        np.mean([vc.berkowitz(stats.norm.cdf(k * row), tail=tail).pvalue < 0.05 for row in z])
        for k in (1, 1.2)
    )
    assert 0.03 < size < 0.075
    assert power > 0.85


def test_a_walk_gives_each_return_s_place_in_its_forecast(usd):
    walk = vc.walk_forward(vc.GARCH(dist="t"), usd, test_size=20)
    nu, e = walk.params["nu"], (usd[-20:].to_numpy() - walk.mean[1]) / np.sqrt(walk.variance[1])
    assert_allclose(walk.probabilities, stats.t.cdf(e * np.sqrt(nu / (nu - 2)), nu))


def test_bad_requests_are_named(usd):
    for call, message in [
        (lambda: PLAIN.fit(usd[:200]).risk(method="evt"), "needs 250"),
        (lambda: PLAIN.fit(usd).risk(method="evt", level=0.8), "90% or more"),
        (lambda: vc.Auto().fit(usd).nyblom(), "maximum-likelihood"),
        (lambda: vc.berkowitz(usd), "not a probability"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            call()
    assert "li_mak" not in vc.Auto().fit(usd).diagnose().tests
