"""The models that arch 9.0.0 has too."""

import dataclasses
import warnings

import numpy as np
import pytest
from arch import univariate as arch
from numpy.testing import assert_allclose

import volcast as vc

DISTRIBUTIONS = {
    "normal": (arch.Normal, []),
    "t": (arch.StudentsT, [6.0]),
    "skewt": (arch.SkewStudent, [6.0, -0.15]),
    "ged": (arch.GeneralizedError, [1.4]),
}
VARIANCES = {
    "ARCH": (vc.ARCH(3), arch.ARCH(3), [0.2, 0.2, 0.15, 0.1]),
    "GARCH": (vc.GARCH(), arch.GARCH(), [0.01, 0.08, 0.9]),
    "GARCH(2,2)": (vc.GARCH(2, 2), arch.GARCH(2, 0, 2), [0.01, 0.05, 0.04, 0.5, 0.38]),
    "GJR": (vc.GJR(), arch.GARCH(1, 1, 1), [0.01, 0.03, 0.08, 0.9]),
    "EGARCH": (vc.EGARCH(), arch.EGARCH(1, 1, 1), [-0.02, 0.12, -0.05, 0.97]),
    "EGARCH(2,2)": (
        vc.EGARCH(2, 2),
        arch.EGARCH(2, 2, 2),
        [-0.02, 0.1, 0.05, -0.06, 0.02, 0.6, 0.37],
    ),
    "APARCH": (vc.APARCH(), arch.APARCH(), [0.02, 0.08, 0.3, 0.9, 1.4]),
    "FIGARCH": (vc.FIGARCH(), arch.FIGARCH(), [0.02, 0.15, 0.4, 0.45]),
}


def assert_same(fit, theirs, horizon):
    assert fit.loglik == pytest.approx(theirs.loglikelihood, abs=1e-8)
    assert_allclose(fit.variance, theirs.conditional_volatility[-fit.nobs :] ** 2, rtol=1e-8)
    if horizon:
        ours, peer = fit.forecast(horizon), theirs.forecast(horizon=horizon)
        assert_allclose(ours["mean"], peer.mean.iloc[-1], rtol=1e-8)
        assert_allclose(ours["variance"], peer.residual_variance.iloc[-1], rtol=1e-8)
        assert_allclose(
            ours.get("return_variance", ours["variance"]), peer.variance.iloc[-1], rtol=1e-8
        )


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
@pytest.mark.parametrize("name", VARIANCES)
@pytest.mark.parametrize("ar", [0, 2])
def test_likelihood_and_forecasts_at_equal_parameters(usd, name, dist, ar):
    (model, volatility, own), (law, shapes), r = (
        VARIANCES[name],
        DISTRIBUTIONS[dist],
        usd.to_numpy(),
    )
    params = [0.01, *[0.05, -0.03][:ar], *own, *shapes]
    theirs = arch.ARX(r, lags=ar, volatility=volatility, distribution=law(), rescale=False).fix(
        params
    )
    model = dataclasses.replace(
        model, dist=dist, ar=ar, initial_returns=r[:ar], initial_variance="backcast"
    )
    # Beyond one step arch only simulates the models that are not linear in squares.
    assert_same(model.filter(r[ar:], params), theirs, 1 if name[:2] in ("EG", "AP") else 10)


def test_tarch_is_archs_with_other_parameters(usd):
    r, (alpha, gamma) = usd.to_numpy(), (0.07, 0.3)
    peer = arch.ZeroMean(r, volatility=arch.GARCH(1, 1, 1, power=1.0), rescale=False)
    theirs = peer.fix([0.01, alpha * (1 - gamma), 2 * alpha * gamma, 0.92])
    start = peer.volatility.backcast(r) ** 2
    assert_same(
        vc.TARCH(mean="zero", initial_variance=start).filter(r, [0.01, alpha, gamma, 0.92]),
        theirs,
        1,
    )


@pytest.mark.parametrize(
    ("form", "ours"), [("var", "variance"), ("vol", "volatility"), ("log", "log_variance")]
)
def test_garch_in_mean(usd, form, ours):
    r, params = usd.to_numpy(), [0.01, 0.05, 0.01, 0.08, 0.9]
    theirs = arch.ARCHInMean(r, volatility=arch.GARCH(), form=form, rescale=False).fix(params)
    assert_same(vc.GARCH(in_mean=ours, initial_variance="backcast").filter(r, params), theirs, 0)


def test_regressors_in_the_mean(euro):
    r, x, params = euro["USD"].to_numpy(), euro[["GBP"]].to_numpy(), [0.01, 0.6, 0.01, 0.08, 0.9]
    theirs = arch.LS(r, x, volatility=arch.GARCH(), rescale=False).fix(params)
    fit = vc.GARCH(mean_regressors="GBP", initial_variance="backcast").filter(r, params, x)
    assert_same(fit, theirs, 0)
    future = [0.3, -1.0, 0.2]
    assert_allclose(
        fit.forecast(3, future)["mean"],
        theirs.forecast(horizon=3, x=[future]).mean.iloc[-1],
        rtol=1e-8,
    )


@pytest.mark.parametrize("dist", ["t", "skewt", "ged"])
@pytest.mark.parametrize("value", [100, -100])
@pytest.mark.parametrize("level", [0.55, 0.99])
def test_quantiles_and_shortfalls(usd, dist, value, level):
    law, shapes = DISTRIBUTIONS[dist]
    fit = vc.GARCH(mean="zero", dist=dist).filter(usd, [0.01, 0.08, 0.9, *shapes])
    deviation = fit.forecast(1)["variance"][1] ** 0.5
    quantile = law().ppf(1 - level if value > 0 else level, shapes)
    risk = fit.risk(level=level, value=value, kind="simple")
    assert risk.var == pytest.approx(-np.sign(value) * deviation * quantile, rel=1e-8)
    assert risk.es == pytest.approx(
        -deviation * law().partial_moment(1, quantile, shapes) / (1 - level), rel=1e-7
    )


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
@pytest.mark.parametrize("name", ["GJR", "EGARCH", "APARCH"])
def test_our_maximum_is_no_lower(dow, name, dist):
    """A sample of the stocks; bench/cases/switching.py takes all thirty and every model."""
    model, volatility, _ = VARIANCES[name]
    model = dataclasses.replace(model, dist=dist, initial_variance="backcast")
    r = dow.iloc[-1500:, 3 * len(name) + len(dist)].to_numpy()
    with warnings.catch_warnings(action="ignore"):
        theirs = arch.ConstantMean(
            r, volatility=volatility, distribution=DISTRIBUTIONS[dist][0]()
        ).fit(disp="off")
    assert model.fit(r).loglik > theirs.loglikelihood - 0.01
