"""The chance of a false outlier."""

import numpy as np
import pytest
from scipy import signal, stats

import volcast as vc

NOISE, AR1 = vc.ARIMA((0, 0, 0)), vc.ARIMA((1, 0, 0))
AIRLINE = vc.ARIMA((0, 1, 1), (0, 1, 1, 12))


def noise(n):
    return np.random.default_rng(0).normal(size=n)


@pytest.mark.parametrize(
    ("model", "arma", "length", "options"),
    [
        (AR1, [0.5], 100, {}),
        (AR1, [0.5], 2000, {"method": "sequential", "types": ["AO", "TC"]}),
        (AIRLINE, [-0.4, -0.6], 100, {"method": "sequential", "scale": "robust"}),
        (vc.ARIMA((0, 0, 1)), [-0.6], 300, {"types": ["LS"], "scale": "rms"}),
    ],
)
@pytest.mark.slow
def test_clean_series_raise_as_many_alarms_as_promised(model, arma, length, options):
    ar, ma, differencing = model.polynomials(np.array(arma))
    errors = np.random.default_rng(1).normal(size=(500, length + 100))
    alarms = [
        not vc.detect_outliers(y, model, significance=0.05, **options).table.empty
        for y in signal.lfilter(ma, np.convolve(ar, differencing), errors)[:, 100:]
    ]
    assert 0.02 <= np.mean(alarms) <= 0.08  # 5% within three standard errors


@pytest.mark.parametrize("significance", [0.2, 0.05, 0.001])
@pytest.mark.parametrize("n", [100, 2000])
def test_white_noise_has_the_critical_value_of_grubbs(n, significance):
    # Grubbs's formula, at Sidak's level, for the effect's t-value with a scale that divides by n.
    t = stats.t.isf((1 - (1 - significance) ** (1 / n)) / 2, n - 2)
    result = vc.detect_outliers(
        noise(n), NOISE, types=["AO"], scale="rms", significance=significance
    )
    assert result.critical == pytest.approx(t * np.sqrt(n / (n - 2 + t**2)), abs=0.02)


def test_types_with_one_pattern_count_once_and_a_noisy_scale_costs_more():
    def critical(**options):
        return vc.detect_outliers(noise(100), NOISE, significance=0.05, **options).critical

    assert critical(types=["AO", "IO"]) == pytest.approx(critical(types=["AO"]))
    assert critical(types=["AO"], scale="rms") < critical(types=["AO"]) < critical()


def test_gaps_and_regressors_hardly_move_the_critical_value():
    y, x = noise(300), np.random.default_rng(1).normal(size=(300, 2))
    whole = vc.detect_outliers(y, AR1, significance=0.05).critical
    y[[20, 21, 150]] = np.nan
    gappy = vc.detect_outliers(y, AR1, x=x, significance=0.05).critical
    assert gappy == pytest.approx(whole, abs=0.05)


def test_the_result_says_what_it_used():
    y = noise(200)
    y[50] += 9
    usual, asked = vc.detect_outliers(y, AR1), vc.detect_outliers(y, AR1, significance=0.01)
    assert (usual.critical, usual.significance, asked.significance) == (3.5, None, 0.01)
    assert f"{asked.critical:.2f}, for a 1% chance" in asked.summary()
    assert asked.table["observation"].tolist() == [51]
    assert asked.table.equals(vc.detect_outliers(y, AR1, critical=asked.critical).table)


def test_a_significance_excludes_a_critical_value():
    with pytest.raises(vc.InputError, match="not both"):
        vc.detect_outliers(noise(50), AR1, critical=3.5, significance=0.05)
    with pytest.raises(vc.InputError, match="significance must lie"):
        vc.detect_outliers(noise(50), AR1, significance=5)
