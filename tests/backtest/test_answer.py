"""The answer of a backtest, against NumPy and against fits made by hand."""

import numpy as np
import pandas as pd
import pytest

import volcast as vc

GARCH = vc.GARCH(mean="zero")
FIELD = {"GARCH": GARCH, "Slow": vc.MovingAverage(250), "Auto": vc.Auto()}


@pytest.fixture(scope="module")
def prices():
    return vc.datasets.euro_rates()["2003":"2011"]["USD"]


def answer_of(returns, field=FIELD, **options):
    options = {"test_size": 60, "horizons": 1, "refit_every": 30, "seed": 1} | options
    return vc.backtest(returns, field, **options).answer()


def test_the_forecast_is_annualised_percent_from_a_fit_to_everything(prices):
    r = vc.returns(prices)
    answer, ahead = answer_of(r), vc.Auto().fit(r).forecast(21)["variance"].to_numpy()
    variances = [ahead[0], ahead[:5].mean(), ahead.mean(), np.mean(r.to_numpy()[-250:] ** 2)]
    assert answer.forecaster == "Auto"
    np.testing.assert_allclose(answer.volatility, np.sqrt(250 * np.array(variances)))
    in_fractions = answer_of(vc.returns(prices, percent=False))
    np.testing.assert_allclose(in_fractions.volatility, answer.volatility, rtol=1e-4)


@pytest.mark.parametrize(
    ("step", "per_year", "last_span"),
    [("D", 365, "month"), ("W", 52, "quarter"), ("MS", 12, "year")],
)
def test_a_year_follows_the_dates(prices, step, per_year, last_span):
    r = vc.returns(prices[:600].set_axis(pd.date_range("1970-01-01", periods=600, freq=step)))
    volatility = answer_of(r).volatility
    assert volatility["past year"] == pytest.approx(np.sqrt((r.to_numpy()[-per_year:] ** 2).sum()))
    assert volatility.index[-2] == f"next {last_span}"


def test_what_is_not_known_is_not_claimed(prices):
    r = vc.returns(prices).to_numpy()
    answer = answer_of(r)
    assert answer.volatility.iloc[-1] == pytest.approx(np.sqrt(np.mean(r[-250:] ** 2)))
    assert "percent" not in answer.units
    assert "Annualised" not in str(answer)


def test_todays_forecasts_are_those_that_tomorrows_backtest_scores(prices):
    r, field = vc.returns(prices), vc.full_field()
    today = vc.backtest(r[:-1], field, test_size=19, horizons=5).forecast(5).loc[5]
    tomorrow = vc.backtest(r, field, test_size=20, horizons=5).forecasts(5).iloc[-1]
    np.testing.assert_allclose(today, tomorrow, rtol=2e-3)


def test_auto_gives_way_only_when_it_is_clearly_behind():
    truth = vc.ARCH(mean="zero")
    r = truth.simulate([0.3, 0.7], 3000, seed=1)
    answer = answer_of(r, FIELD | {"Truth": truth}, test_size=1500, refit_every=500)
    assert answer.forecaster in ("Truth", "GARCH")
    assert "Auto, the default, was clearly behind" in answer.verdict


@pytest.mark.slow
def test_a_win_over_garch_is_seldom_claimed_falsely_and_often_when_true():
    def rate(truth, params, trials):
        field = FIELD | {"GJR": vc.GJR(mean="zero"), "Rolling": (GARCH, vc.Rolling(0.5))}
        samples = (truth.simulate(params, 2000, seed=seed) for seed in range(trials))
        return np.mean(
            [answer_of(r, field, test_size=500, refit_every=50).beats_benchmark for r in samples]
        )

    false_wins = rate(GARCH, [0.02, 0.08, 0.9], 300)
    true_wins = rate(vc.EGARCH(mean="zero"), [0.0, 0.12, -0.18, 0.96], 60)
    print(false_wins, true_wins)
    assert false_wins <= 0.05
    assert true_wins >= 0.5


def test_a_model_with_regressors_gets_a_verdict_and_no_forecast(prices):
    r = vc.returns(prices)
    x = pd.DataFrame({"monday": (r.index.day_of_week == 0) * 1.0}, r.index)
    answer = answer_of(r, {"X": vc.GARCH(mean_regressors=["monday"])}, x=x)
    assert answer.volatility.isna().tolist() == [True, True, True, False]
    assert "nothing was compared" in answer.verdict


def test_the_plot_draws_the_forecasts_and_the_running_loss(prices):
    from matplotlib.figure import Figure

    result = vc.backtest(vc.returns(prices), FIELD, test_size=60, horizons=(1, 5), seed=1)
    above, below = result.plot(Figure().subplots(2)).axes
    forecast = {line.get_label(): line.get_ydata() for line in above.lines}["Auto"]
    np.testing.assert_allclose(forecast, np.sqrt(result.forecasts(5)["Auto"] * 50))
    assert above.get_ylabel() == "Annualised volatility (%)"
    total = {line.get_label(): line.get_ydata() for line in below.lines}["Auto"][-1]
    assert total == pytest.approx(60 * result.answer().ranking.loc["Auto", 1])


def test_results_show_as_tables_in_a_notebook(prices):
    r = vc.returns(prices).rename("<b>")
    result = vc.backtest(r, FIELD, test_size=30, horizons=1)
    for shown in (result, result.walks["GARCH"], result.fit("GARCH"), result.fit("Auto").risk()):
        assert "<table" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


@pytest.mark.filterwarnings("ignore::volcast.DegenerateWarning", "ignore::volcast.DataWarning")
def test_a_last_window_that_cannot_be_fitted_costs_only_its_own_forecast(prices):
    r = vc.returns(prices).to_numpy(copy=True)
    r[-100:] = 0
    field = {"Slow": vc.MovingAverage(250), "Short": (GARCH, vc.Rolling(100))}
    result = vc.backtest(r, field, test_size=150, horizons=1, refit_every=150)
    with pytest.warns(vc.DegenerateWarning, match="Short has no forecast"):
        ahead = result.forecast(1).iloc[0]
    assert ahead["Slow"] == pytest.approx(np.mean(r[-250:] ** 2))
    assert np.isnan(ahead["Short"])
