import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from reference.measures import har_regression, har_terms, simulate_realized_garch

R, X = simulate_realized_garch(2500, 4)


@pytest.fixture(scope="module")
def futures(reference_data):
    return pd.read_csv(
        reference_data / "sp500_realized_1997_2013.csv", index_col=0, parse_dates=True
    )


def test_the_estimates_of_bollerslev_patton_and_quaedvlieg(futures):
    har, harq = vc.HAR().fit(realized=futures["rv"]), vc.HAR().fit(realized=futures)
    assert_allclose(har.params, [0.1123142, 0.2273436, 0.4903494, 0.1863766], atol=1e-6)
    assert_allclose(harq.params, [-0.009806, 0.592877, 0.358626, 0.097615, -0.360197], atol=1e-6)
    assert_allclose(har.std_errors(), [0.0615, 0.1104, 0.1352, 0.1100], atol=1e-4)  # their Table 3


def test_their_losses_out_of_sample(futures):
    actual, losses = futures["rv"].to_numpy()[-3096:], []
    for measure in (futures, futures["rv"]):
        forecast = (
            vc.walk_forward(vc.HAR(), realized=measure, test_size=3096).variance[1].to_numpy()
        )
        ratio = actual / forecast
        losses.append([np.mean((actual - forecast) ** 2), np.mean(ratio - np.log(ratio) - 1)])
    assert_allclose(np.divide(*losses), [0.8944, 0.8809], atol=1e-4)


def test_the_realized_garch_of_hansen_huang_and_shek(reference_data):
    spy = vc.read_table(reference_data / "spy_realized_kernel.csv")["2002-01-07":"2007-12-31"]
    fit = vc.RealizedGARCH(2, 1, mean="zero").fit(spy["return"], realized=spy["realized_kernel"])
    # Published, from an estimated first variance.
    published = [0.04125, 0.45068, -0.17604, 0.70121, -0.17999, 1.03749, -0.06781, 0.07016, 0.14537]
    assert_allclose(fit.params, published, atol=0.004)
    assert_allclose([fit.loglik, fit.loglik_of_returns], [-2388.75, -1710.34], atol=0.15)


@pytest.mark.parametrize("x", [X, None], ids=["measure", "returns"])
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("options", [{}, {"leverage": True}, {"lags": (2, 30)}], ids=str)
def test_har_equals_numpy(x, log, options):
    model = vc.HAR(log=log, **options)
    fit = model.fit(R, realized=x)
    slopes, scale, next_variance = har_regression(model, R, x)
    assert_allclose(fit.params[: len(slopes)], slopes, rtol=1e-7)
    assert fit.params.get("scale", 1.0) == pytest.approx(scale, rel=1e-8)
    forecast = fit.forecast(120)["variance"]
    assert forecast[1] == pytest.approx(next_variance, rel=1e-8)
    for first, last in [(2, 5), (6, 20), (21, 60), (61, 120)] * log:
        mean = np.exp(np.log(forecast.loc[first:last]).mean())
        assert mean == pytest.approx(har_regression(model, R, x, first, last)[2], rel=1e-8)


def test_forecasts_in_levels_are_iterated_to_their_limit():
    fit, x = vc.HAR().fit(realized=X), list(X)
    for _ in range(30):
        x.append(har_terms(fit.model, np.array(x), np.array(x))[0][-1] @ fit.params)
    assert_allclose(fit.forecast(30)["variance"], x[-30:], rtol=1e-10)
    gaps = fit.forecast(2000)["variance"] - fit.long_run_variance
    assert abs(gaps[2000]) < 1e-9
    assert gaps[151] / gaps[150] == pytest.approx(0.5 ** (1 / fit.half_life), rel=1e-4)


@pytest.mark.parametrize("model", [vc.HAR(), vc.HAR(log=True, leverage=True), vc.Auto()], ids=str)
@pytest.mark.filterwarnings("ignore::volcast.DataWarning", "ignore::volcast.ConvergenceWarning")
@pytest.mark.slow
def test_forecasts_stay_positive_through_a_suspension_and_a_crash(model):
    r, x = R.copy(), X.copy()
    r[900:1200] = x[900:1200] = r[2200:2260] = x[2200:2260] = 0.0
    r[2300], x[2300] = -60.0, 5000.0
    for measure in (x, None):
        walk = vc.walk_forward(model, r, realized=measure, test_size=400, horizon=30, refit_every=9)
        assert ((walk.variance > 0) & np.isfinite(walk.variance)).all(axis=None)


def test_one_devaluation_after_a_peg_does_not_set_the_scale():
    r = np.r_[1e-3 * R[:300], 10.0, R[300:]]
    assert (
        np.median(
            vc.HAR(log=True).fit(r).variance[-1000:] / vc.GARCH().fit(R).variance[-1000:].values
        )
        < 1.6
    )


def test_auto_is_the_blend_that_it_says():
    fit = vc.Auto().fit(R)
    har = vc.HAR((1, 5, 22, 66, 250), log=True, leverage=True)
    members = [
        har.filter(R, fit.params[har.param_names]),
        vc.RiskMetrics(0.97).fit(R),
        vc.BetaTEGARCH(2, mean="zero").fit(R),
    ]
    forecasts = np.array([member.forecast(130)["variance"] for member in members])
    assert_allclose(fit.forecast(130)["variance"], fit.weights.to_numpy() @ forecasts, rtol=1e-4)
    assert all(name in str(fit.summary()) for name in ("Log-HAR", "RiskMetrics", "Beta-t-EGARCH"))


def test_auto_falls_back_on_a_short_series_and_says_so():
    short, longer = vc.Auto().fit(R[:100]), vc.Auto().fit(R[:600], realized=X[:600])
    assert_allclose(short.forecast(3), vc.RiskMetrics(0.97).fit(R[:100]).forecast(3))
    assert (len(short.weights), longer.params["beta[250]"]) == (1, 0)
    assert all("falls back" in str(fit.summary()) for fit in (short, longer))
    assert "falls back" not in str(vc.Auto().fit(R).summary())


def test_auto_forgets_what_is_over_six_thousand_days_old():
    r = simulate_realized_garch(6500, 2)[0]
    assert_allclose(vc.Auto().fit(r).params, vc.Auto().fit(r[500:]).params, rtol=1e-9)


def test_auto_beats_garch_on_stocks_with_ranges(reference_data):
    bars, gains = vc.read_bars(reference_data / "us15_ohlc_2006_2017.csv"), []
    with pytest.warns(vc.DataWarning, match="mended"):
        ranges = vc.range_variance(bars)
    field = {"GARCH": vc.GARCH(mean="zero"), "Auto": vc.Auto()}
    for name, x in ranges.items():
        r = vc.returns(bars[name, "close"], gaps="span")
        study = vc.backtest(
            r, field, realized=x, test_size=1500, horizons=(1, 5, 20, 60), refit_every=250
        )
        gains.append(study.mean_loss("qlike").diff().loc["Auto"])
    assert (np.mean(gains, axis=0) < [-0.050, -0.042, -0.037, -0.050]).all()  # the design's targets
