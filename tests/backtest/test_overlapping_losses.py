"""Error rates on losses that overlap. bench/error_rates measures them on more designs."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats

import volcast as vc
from volcast.cli import main


def sums(seed, horizon, count, persistence=0.0):
    noise = np.random.default_rng(seed).normal(size=(499 + horizon, count))
    daily = signal.lfilter([1], [1, -persistence], noise, axis=0)
    return sliding_window_view(daily, horizon, axis=0).sum(axis=-1)


def rejections(losses, horizon, seed):
    first, rest = losses[:, 0], losses[:, 1:]
    options = {"horizon": horizon, "replications": 400, "seed": seed}
    spa = vc.spa(first, rest, **options)
    assert spa.pvalue_lower <= spa.pvalue <= spa.pvalue_upper
    pvalues = [
        spa.pvalue,
        vc.reality_check(first, rest, **options).pvalue,
        *(
            vc.model_confidence_set(losses, statistic=statistic, **options).pvalues.min()
            for statistic in ("range", "max")
        ),
        vc.diebold_mariano(first, losses[:, 1], horizon=horizon).pvalue,
    ]
    return np.array(pvalues) < 0.05


@pytest.mark.parametrize(
    ("horizon", "count", "persistence"), [(5, 8, 0.5), (20, 2, 0), (60, 8, 0.5), (120, 12, 0)]
)
@pytest.mark.slow
def test_equal_forecasters_are_told_apart_as_seldom_as_promised(horizon, count, persistence):
    found = [rejections(sums(s, horizon, count, persistence), horizon, s) for s in range(600)]
    size = np.mean(found, axis=0)
    assert ((size > 0.02) & (size < 0.085)).all(), size


@pytest.mark.parametrize(("horizon", "least"), [(20, 0.85), (120, 0.4)])
@pytest.mark.slow
def test_power_survives_hopeless_forecasters(horizon, least):
    """The benchmark is worse by four standard errors of a difference."""
    error, found = horizon * np.sqrt(2 / 500), []
    for seed in range(200):
        losses = sums(seed, horizon, 18) + error * np.repeat([4, 0, 12], [1, 7, 10])
        found.append([rejections(part, horizon, seed)[0] for part in (losses[:, :8], losses)])
    alone, crowded = np.mean(found, axis=0)
    assert alone >= least
    assert crowded >= alone - 0.03


def test_with_one_rival_rotation_is_a_t_test():
    losses = sums(3, 60, 2)
    exact = vc.diebold_mariano(*losses.T, horizon=60)
    options = {"horizon": 60, "replications": 200_000, "seed": 1}
    test = vc.spa(*losses.T, **options)
    assert test.statistic == pytest.approx(exact.statistic)
    assert test.pvalue_upper == pytest.approx(stats.t.sf(exact.statistic, 5), abs=0.005)
    assert vc.model_confidence_set(losses, **options).pvalues.min() == pytest.approx(
        exact.pvalue, abs=0.005
    )


def test_ties_certainties_units_and_threads():
    losses = 100 + sums(1, 20, 5)
    first, options = losses[:, 0], {"horizon": 20, "seed": 1}
    for test in (vc.spa, vc.reality_check):
        assert test(first, first, **options).pvalue == 1
        assert test(first, first + 0.1, **options).pvalue == 1
        assert test(first, np.column_stack([first - 0.1]), **options).pvalue == 0
    expected = vc.model_confidence_set(losses, threads=1, **options).pvalues
    assert vc.model_confidence_set(losses * 1e-20, threads=3, **options).pvalues.equals(expected)
    with pytest.raises(vc.InputError, match="block_size has no effect"):
        vc.spa(first, losses[:, 1:], block_size=5, **options)


def test_a_backtest_passes_its_horizon_and_says_when_it_is_too_short(usd):
    field = {"GARCH": vc.GARCH(), "EWMA": vc.RiskMetrics(), "Average": vc.MovingAverage()}
    result = vc.backtest(usd, field, test_size=150, horizons=(1, 10, 60), seed=1)
    losses = result.losses("qlike", 10)
    for options, horizon in (({}, 10), ({"overlap": False}, 1)):
        direct = vc.model_confidence_set(losses, horizon=horizon, seed=1)
        assert result.confidence_set("qlike", 10, **options).pvalues.equals(direct.pvalues)
        spa = vc.spa(losses["GARCH"], losses.iloc[:, 1:], horizon=horizon, seed=1)
        assert result.tests("qlike", 10, **options)["spa"].item() == spa.pvalue
    assert result.confidence_set("qlike", 10, block_size=7).block_size == 7
    assert not result.confidence_set("qlike", 10).note

    summary = result.summary("qlike")
    assert "only 2.5 independent 60-day stretches" in " ".join(summary.split())
    assert "at least 600" in " ".join(summary.split())
    assert [row[3].strip() for row in summary.parts[1].rows if "p-values" in row[0]] == [""]


def test_the_command_line_can_use_the_papers_tests(capsys):
    command = ["backtest", "--example", "--test-size=30", "--horizons=20", "--refit-every=30"]
    for flags, expected in (([], False), (["--no-overlap"], True)):
        with pytest.raises(SystemExit):
            main([*command, "--detail", *flags])
        printed = capsys.readouterr().out
        assert ("p-values: RiskMetrics" in printed) == ("papers' tests" in printed) == expected
