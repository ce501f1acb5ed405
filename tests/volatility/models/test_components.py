"""Component GARCH, MF2-GARCH and Beta-t-EGARCH against published and recomputed estimates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc


def read_returns(folder, name):
    return pd.read_csv(folder / name, index_col=0, parse_dates=True)["return"]


def test_component_garch_on_the_sp500(reference_data):
    # rugarch 1.5-6's estimate, searched again outside volcast with the sample start-up.
    prices = vc.read_prices(reference_data / "sp500_ohlc_1999_2018.csv").iloc[:, 0]
    fit = vc.ComponentGARCH().fit(vc.returns(prices))
    assert fit.loglik == pytest.approx(-6930.888, abs=0.05)
    expected = [0.05371, 0.005228, 0.075937, 0.870236, 0.995613, 0.035199]
    assert_allclose(fit.params, expected, rtol=0.005)


def test_beta_t_egarch_on_the_nasdaq(reference_data):
    # The example of Sucarrat's betategarch, searched again outside volcast. A second maximum
    # lies at -5608.894.
    fit = vc.BetaTEGARCH(mean="zero").fit(read_returns(reference_data, "nasdaq100_returns.csv"))
    assert fit.loglik == pytest.approx(-5607.739, abs=0.05)
    assert_allclose(fit.params, [1.378, 0.999469, 0.026157, 0.024171, 11.13], rtol=0.005)


def test_mf2_garch_on_its_authors_example(reference_data):
    # Conrad and Schoelkopf's toolbox, whose likelihood leaves out the first 504 days.
    r = read_returns(reference_data, "sp500_returns_1971_2023.csv")
    published = [0.030395, 0.0032236, 0.16169, 0.83956, 0.017512, 0.11183, 0.87014]
    errors = [0.00696, 0.00263, 0.0204, 0.0174, 0.00722, 0.0464, 0.0517]
    own = vc.MF2GARCH().fit(r).params
    assert (abs(own - published) < errors).all()
    # Their forecasts use the residuals' kurtosis, which a t law has at nu = 4 + 6 / (kurtosis - 3).
    for params, tolerance in ((published, 0.001), (own, 0.02)):
        kurtosis = (vc.MF2GARCH().filter(r, params).std_residuals[504:] ** 4).mean()
        fit = vc.MF2GARCH(dist="t").filter(r, [*params, 4 + 6 / (kurtosis - 3)])
        annualised = np.sqrt(252 * fit.forecast(252)["variance"][[1, 5, 21, 126, 252]])
        assert_allclose(annualised, [11.4935, 12.4475, 14.5593, 15.4574, 15.6806], rtol=tolerance)


@pytest.mark.parametrize(
    ("smaller", "larger", "allowance"),
    [(vc.GARCH(), vc.ComponentGARCH(), 0.5), (vc.BetaTEGARCH(1), vc.BetaTEGARCH(2), 1e-9)],
    ids=["component", "beta-t"],
)
def test_a_second_component_loses_nothing_on_the_dow(dow, smaller, larger, allowance):
    fits = larger.fit_many(dow)  # where the second component drops out, the two tie to rounding
    assert fits.converged.all()
    assert (fits.loglik - smaller.fit_many(dow).loglik).min() >= -allowance


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (vc.ComponentGARCH(mean="zero"), [0.02, 0.1, 0.7, 0.98, 0.03]),
        (vc.MF2GARCH(21, mean="zero"), [0.04, 0.1, 0.75, 0.04, 0.1, 0.85]),
        (vc.BetaTEGARCH(2, mean="zero"), [0.3, 0.97, 0.03, 0.7, 0.05, 0.04, 8]),
    ],
    ids=["component", "mf2", "beta-t"],
)
def test_the_long_run_variance_is_that_of_a_long_path(model, params):
    r = model.simulate(params, 2_000_000, seed=1)
    fit = model.filter(r[:100], params)
    assert fit.long_run_variance == pytest.approx(r.var(), rel=0.015)
    assert fit.forecast(3000)["variance"].iloc[-1] == pytest.approx(fit.long_run_variance, rel=1e-6)


def test_beta_t_egarch_shrugs_off_a_wild_day(usd):
    # The score is at most nu, so the log scale rises by at most kappa nu + kappa_star (nu + 1).
    fit = vc.BetaTEGARCH(mean="zero").filter(usd, [-0.5, 0.98, 0.03, 0.01, 8])
    curve = fit.news_impact([-1e6, 0.0])
    assert curve.iloc[0] / curve.iloc[1] == pytest.approx(np.exp(2 * 9 * (0.03 + 0.01)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vc.BetaTEGARCH(dist="normal"), "takes dist='t'"),
        (lambda: vc.BetaTEGARCH(3), "components"),
        (lambda: vc.MF2GARCH(1), "window"),
        (lambda: vc.MF2GARCH().fit(np.sin(np.arange(50.0))), "63"),
        (lambda: vc.ComponentGARCH().simulate([0, 0.1, 0.1, 0.85, 0.9, 0.02], 9), "beta < rho"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(vc.InputError, match=message):
        make()
