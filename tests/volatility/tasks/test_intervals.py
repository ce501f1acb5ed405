import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc

LINEAR = vc.ARCH(2, mean="zero", estimator="linear")
DESIGNS = {"normal": [0.1, 0.4, 0.2], "t": [0.1, 0.4, 0.2, 3]}


@pytest.fixture(scope="module")
def fit(usd):
    return vc.GARCH().fit(usd)


def study(dist, model, **options):
    truth = vc.ARCH(2, mean="zero", dist=dist)
    return vc.coverage_study(truth, DESIGNS[dist], model, level=0.99, seed=1, **options).table


@pytest.mark.parametrize(
    ("dist", "lengths"), [("normal", [2.43, 3.12, 3.13]), ("t", [2.96, 3.25, 3.28])]
)
@pytest.mark.slow
def test_the_design_of_iqbal_and_chand(dist, lengths):
    # The lengths come from a NumPy run of the same design with 400 trials.
    table = study(dist, LINEAR, trials=400)
    assert table.loc["return", "coverage"].between(0.98, 0.995).all()
    assert_allclose(table.loc["return", "length"], lengths, rtol=0.1)
    assert table.loc["return", "longest"].max() < 100
    assert table.loc[("variance", 0.99, 1), "empirical_length"] == 0
    if dist == "normal":
        assert_allclose(table.loc["variance", "unconditional_length"], 1.755, rtol=0.05)


@pytest.mark.slow
def test_heavy_tails_mend_the_one_step_variance_interval():
    plain, mended = (
        study("t", LINEAR, trials=400, horizons=1, method=method).loc["variance", "coverage"].item()
        for method in ("percentile", "heavy_tails")
    )
    assert plain < 0.95 <= mended


def test_limits_are_inverse_cdf_quantiles(fit):
    bands = fit.prediction_intervals(4, level=[0.9, 0.99], futures=1, seed=1)
    for level, tails in [(0.9, [0.05, 0.95]), (0.99, [0.005, 0.995])]:
        draws = bands.returns, bands.variance, bands.returns.cumsum(axis=1)
        expected = np.vstack([np.quantile(x, tails, axis=0, method="inverted_cdf") for x in draws])
        assert_array_equal(bands.table.join(bands.cumulative).loc[level], expected.T)
    many = fit.prediction_intervals(4, level=[0.5, 0.9, 0.99], seed=1)
    assert_array_equal(many.returns, bands.returns)
    assert many.table.loc[0.99].equals(fit.prediction_intervals(4, seed=1).table)


def test_limits_hardly_depend_on_the_seed(reference_data):
    closes = pd.read_csv(reference_data / "sp500_ohlc_1999_2018.csv")["close"]
    fit = vc.GARCH().fit(vc.returns(closes)[-1000:])
    tables = np.array([fit.prediction_intervals(20, seed=seed).table for seed in range(20)])
    lower, upper, _, variance = (tables.std(axis=0, ddof=1) / abs(tables.mean(axis=0))).max(axis=0)
    assert max(lower, upper) <= 0.035
    assert variance <= 0.06


@pytest.mark.parametrize(
    "model", [vc.GJR(ar=1), vc.FIGARCH(50), vc.MSGARCH()], ids=lambda model: model.name
)
def test_many_futures_give_the_limits_of_many_replicates(usd, model):
    fit, options = model.fit(usd), {"level": 0.95, "refit": False, "seed": 1}
    even = fit.prediction_intervals(40, replications=70, futures=4001, **options)
    plain = fit.prediction_intervals(40, replications=280_000, futures=1, **options)
    assert even.returns.shape == (70, 40)
    assert_allclose(even.table, plain.table, rtol=0.035)
    assert_allclose(even.cumulative, plain.cumulative, rtol=0.035)


def test_a_summary_shows_only_the_digits_that_limits_hold(fit):
    bands = fit.prediction_intervals(1, seed=1)
    lower = bands.table["return_lower"][1]
    assert f" {lower:.2f} " in bands.summary()
    risk = fit.risk(horizon=10, seed=1)
    assert f" {risk.var:.2f}\n" in risk.summary()


def test_replicates_spread_like_the_standard_errors():
    model = vc.GJR()
    fit = model.fit(model.simulate([0.1, 0.2, 0.08, 0.15, 0.65], 8000, seed=1))
    params = fit.prediction_intervals(1, seed=1).params
    assert_allclose(params.std(), fit.std_errors(), rtol=0.15)
    assert (abs(params.mean() - fit.params) < 0.3 * fit.std_errors()).all()


def test_without_refits_only_the_residuals_vary(fit):
    bands = fit.prediction_intervals(1, refit=False, replications=5000, seed=1)
    variance = fit.forecast(1)["variance"][1]
    assert_allclose(bands.variance, variance)
    e = fit.std_residuals.to_numpy()
    drawn = (bands.returns - fit.params["mu"]) / np.sqrt(variance)
    assert abs(drawn - (e - e.mean()) / e.std()).min(axis=1).max() < 1e-9


def test_constrained_replicates_are_counted(usd):
    bands = vc.ARCH(5, estimator="linear").fit(usd[:300]).prediction_intervals(2, seed=1)
    assert bands.constrained == bands.status.str.contains("bound").sum() > 0
    assert f"{bands.constrained} on a bound, 0 failed" in " ".join(bands.summary().split())


def test_failed_replicates_are_kept_and_reported():
    r = np.zeros(40)
    r[7] = 1  # many rebuilt series never draw this shock, and are constant
    fit = vc.ARCH(mean="zero").filter(r, [0.025, 0])
    with pytest.warns(vc.ConvergenceWarning, match="could not be fitted"):
        bands = fit.prediction_intervals(2, seed=1)
    assert bands.failed == bands.status.str.contains("constant").sum() > 200
    assert np.isfinite(bands.returns).all()


def test_the_full_search_is_available(usd):
    fit = vc.GARCH().fit(usd[:250])
    warm, full = (fit.prediction_intervals(1, seed=1, multistart=x).params for x in (False, True))
    assert 0.5 < np.isclose(warm, full, atol=1e-4).all(axis=1).mean() < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 100}, "at least 199 replications"),
        ({"level": [0.9, 0.999]}, "at least 1,999"),
        ({"futures": 0}, "futures must be at least 1"),
        ({"level": 99}, "did you mean 0.99"),
        ({"level": 0.05}, "did you mean 0.95"),
        ({"refit": False, "method": "heavy_tails"}, "no effect"),
    ],
)
def test_bad_arguments_are_named(fit, options, message):
    with pytest.raises(vc.InputError, match=message):
        fit.prediction_intervals(5, **options)


def test_the_fan_chart_has_a_band_for_each_level(fit):
    figure = fit.prediction_intervals(5, level=[0.8, 0.99], seed=1).plot(history=30)
    assert [len(ax.collections) for ax in figure.axes] == [2, 2]
    assert_allclose(figure.axes[1].lines[0].get_ydata(), np.sqrt(250 * fit.variance[-30:]))
