"""Stale prices, and forecasts that explode."""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest

import volcast as vc

RUN = r"degenerate: the variance collapses on the run .* drop the stale rows"


@pytest.fixture(scope="module")
def halted(usd):
    r = usd[:750].copy()
    r.iloc[-40:] = 0
    return r


@pytest.fixture(scope="module")
def penny(usd):
    """A share worth about twenty cents, quoted in whole cents."""
    return vc.returns((0.2 * np.exp(0.02 * usd.cumsum())).round(2))


@pytest.fixture(scope="module")
def franc():
    return vc.returns(vc.datasets.euro_rates()["CHF"])["2012":"2015"]


@pytest.mark.parametrize(
    "model",
    [vc.GARCH(), vc.GJR(dist="t"), vc.EGARCH(), vc.TARCH(), vc.FIGARCH(), vc.RiskMetrics()],
    ids=lambda model: model.name,
)
@pytest.mark.parametrize("shift", [0, 0.03], ids=["zeros", "demeaned"])
def test_a_suspension_is_named_once(model, halted, shift):
    with pytest.warns(vc.DataWarning, match="degenerate") as caught:
        fit = model.fit(halted - shift)
    assert len(caught) == 1
    assert not fit.converged
    assert fit.status.startswith("degenerate")
    assert model.fit(halted[:-40]).converged


def test_the_run_is_dated_wherever_a_fit_is_made(halted, usd, tmp_path):
    first = f"{halted.index[-40]:%Y-%m-%d}"
    with pytest.warns(vc.DataWarning, match=RUN):
        fit = vc.GARCH().fit(halted)
    assert first in fit.status
    assert "degenerate" in fit.risk().method
    vc.save(fit, tmp_path / "fit.json")
    assert vc.load(tmp_path / "fit.json").status == fit.status

    with pytest.warns(vc.DataWarning, match=f"column halted: {RUN}"):
        batch = vc.GARCH().fit_many(pd.DataFrame({"fine": usd[:750], "halted": halted}))
    assert batch.converged.tolist() == [True, False]
    assert first in batch.status["halted"]

    with pytest.warns(vc.DataWarning, match=f"windows have a degenerate fit.*{RUN}"):
        walk = vc.walk_forward(vc.GARCH(), halted, test_size=60)
    assert walk.converged[:25].all()
    assert not walk.converged[-10:].any()
    assert first in walk.status.iloc[-1]


def test_a_live_fit_warns_as_its_prices_go_stale_and_recovers(usd):
    fit = vc.RiskMetrics().fit(usd[:750].to_numpy())
    with pytest.warns(vc.DataWarning, match=RUN) as caught:
        fit = functools.reduce(vc.Fit.update, [0.0] * 30, fit)
    assert len(caught) == 1
    assert not fit.converged
    assert fit.update(usd[750:800].to_numpy()).converged


@pytest.mark.parametrize(
    "model",
    [vc.GJR(dist="t", mean="zero"), vc.EGARCH(dist="skewt"), vc.MSGARCH(mean="zero")],
    ids=lambda model: model.name,
)
def test_a_penny_stock(model, penny):
    assert (penny == 0).mean() > 0.67  # beyond which a t likelihood is unbounded
    with pytest.warns(vc.DataWarning, match="degenerate.*zero or repeated returns"):
        assert not model.fit(penny).converged


def test_ordinary_zeros_are_no_fault(dow):
    """A quarter of Microsoft's early returns are zero."""
    for model in (vc.GARCH(), vc.GJR(dist="t"), vc.ARCH(1), vc.RiskMetrics()):
        assert model.fit_many(dow[:2000]).converged.all()


def test_an_exploding_forecast_never_comes_without_a_word(franc):
    fit = vc.EGARCH(dist="t").fit(franc)
    assert "ruled by the truncation" in fit.status
    assert np.isnan(fit.long_run_variance)
    assert fit.forecast(1)["variance"][1] < 10 * franc.var()
    with pytest.warns(vc.DataWarning, match="ruled by the truncation"):
        assert "truncation" in fit.forecast(10).attrs["caveat"]
    for call in (
        lambda: fit.risk(horizon=10, seed=1),
        lambda: fit.prediction_intervals(10, refit=False, seed=1),
        lambda: vc.walk_forward(fit.model, franc, test_size=5, horizon=10),
        lambda: vc.rolling_risk(franc, "model", model=fit.model, test_size=5, horizon=10, seed=1),
    ):
        with pytest.warns(vc.DataWarning) as caught:
            call()
        assert any("truncation" in str(warning.message) for warning in caught)


def test_selection_passes_over_an_exploding_model(franc):
    with pytest.warns(vc.DataWarning, match="EGARCH.* is passed over"):
        chosen = vc.select_volatility(franc, [vc.EGARCH(dist="t"), vc.GJR(dist="t")])
    assert chosen.table["explodes"].tolist() == [False, True]
    assert chosen.fit.forecast(60)["variance"].max() < 10 * franc.var()
    with pytest.warns(vc.DataWarning, match="chosen for want of a better"):
        vc.select_volatility(franc, [vc.EGARCH(dist="t")])


def test_other_ways_to_explode(usd):
    growing = vc.APARCH(mean="zero").filter(usd, [0.01, 0.15, 0, 0.9, 2])  # by 5% a day
    growing.forecast(10)
    with pytest.warns(vc.DataWarning, match="explodes"):
        growing.forecast(100)
    shocked = vc.EGARCH(mean="zero").filter(np.append(usd, -25), [0, 0.3, -0.1, 0.95])
    with pytest.warns(vc.DataWarning, match="4 times the largest squared return"):
        shocked.risk()
    heavy = vc.EGARCH(mean="zero", dist="t").filter(usd, [0, 0.3, -0.1, 0.9, 3])
    heavy.forecast(10)
    with pytest.warns(vc.DataWarning, match="one simulated path rules the 10-day ES"):
        heavy.risk(horizon=10, seed=1)


def test_ordinary_forecasts_are_seldom_doubted(dow):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vc.ConvergenceWarning)
        statuses = [
            model.fit(r).status
            for model in (vc.GJR(dist="t"), vc.EGARCH(dist="t"), vc.TARCH(dist="t"))
            for _, r in dow.items()
        ]
    assert sum("within 250 steps" in status for status in statuses) <= 2
