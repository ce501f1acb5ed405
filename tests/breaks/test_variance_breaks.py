import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import kolmogi

import volcast as vc


@pytest.fixture(scope="module")
def stepped():
    scales = np.repeat([1, 3, 1], [400, 300, 500])
    values = np.random.default_rng(1).normal(size=1200) * scales
    return pd.Series(values, index=pd.bdate_range("2020-01-01", periods=1200))


@pytest.mark.parametrize("statistic", ["iid", "robust"])
def test_ibm_breaks_are_those_of_inclan_and_tiao(reference_data, statistic):
    returns = vc.returns(pd.read_csv(reference_data / "ibm_series_b.csv")["close"])
    assert vc.variance_breaks(returns, statistic=statistic).positions == [235, 279]


def test_jse_matches_an_independent_calculation(jse):
    # Recomputed in NumPy. Babikir et al. print the given dates, and 3.581 for their own sample.
    found = vc.variance_breaks(jse)
    assert (round(found.statistic, 3), found.lag) == (1.371, 36)
    assert found.dates.strftime("%F").tolist() == ["2007-07-24", "2009-05-04"]
    assert len(vc.variance_breaks(jse, statistic="iid").positions) == 35
    middle = vc.variance_breaks(jse, at=["2008-12-10", "2009-07-15"]).fit_segments().loc[2]
    assert middle["variance"] == pytest.approx(3.578, abs=5e-4)


@pytest.mark.parametrize("scale", [1, 1e-120, 1e120])
def test_planted_breaks_are_found_in_any_units(stepped, scale):
    found = vc.variance_breaks(scale * stepped)
    assert_allclose(found.positions, [400, 700], atol=6)
    assert_allclose(found.segments["variance"] / scale**2, [1, 9, 1], rtol=0.25)
    assert found.dates.tolist() == found.segments["end"].tolist()[:-1]


def test_the_iid_statistic_follows_its_definition(stepped):
    totals = np.cumsum((stepped - stepped.mean()) ** 2)
    expected = np.sqrt(600) * abs(totals / totals.iloc[-1] - np.arange(1, 1201) / 1200).max()
    assert vc.variance_breaks(stepped, statistic="iid").statistic == pytest.approx(expected)


def test_simulated_critical_values_match_inclan_and_tiao(stepped):
    # Their Table 1 gives 1.27 at T = 100, 1.31 at T = 500 and 1.358 in the limit.
    options = {"statistic": "iid", "critical": "simulated", "seed": 1}
    values = [vc.variance_breaks(stepped[:n], **options).critical_value for n in (100, 500)]
    assert_allclose(values, [1.27, 1.31], atol=0.025)
    assert vc.variance_breaks(stepped).critical_value == pytest.approx(1.358, abs=5e-4)


@pytest.mark.filterwarnings("ignore:the break dates were still moving")
def test_only_the_robust_test_tolerates_volatility_clustering():
    samples = [vc.GARCH(mean="zero").simulate([0.1, 0.1, 0.8], 2000, seed=s) for s in range(300)]
    robust, iid = (
        np.mean([bool(vc.variance_breaks(x, statistic=kind).positions) for x in samples])
        for kind in ("robust", "iid")
    )
    assert robust < 0.15
    assert iid > 0.5


def test_each_segment_is_fitted_or_says_why_not(stepped):
    table = vc.variance_breaks(stepped, at=[5, 700]).fit_segments()
    assert "too few observations" in table.loc[1, "status"]
    fit = vc.GARCH(mean="zero").fit((stepped - stepped.mean())[5:700])
    assert table.loc[2, "beta[1]"] == pytest.approx(fit.params["beta[1]"])
    assert table.loc[2, "beta[1] s.e."] == pytest.approx(fit.std_errors()["beta[1]"])


def test_the_plot_shows_three_standard_deviations(stepped):
    found = vc.variance_breaks(stepped)
    band = found.plot().axes[0].lines[1].get_ydata()
    assert band[500] == pytest.approx(stepped.mean() + 3 * found.segments["variance"][2] ** 0.5)


def test_since_break_searches_only_the_past(stepped):
    window = vc.SinceBreak(min_size=60)
    walk = vc.walk_forward(vc.ARCH(), stepped, test_size=600, window=window)
    for origin in walk.nobs.index[::37]:
        past = stepped[:origin]
        last = max(vc.variance_breaks(past).positions, default=0)
        assert walk.nobs[origin] == max(len(past) - last, 60)
    assert_array_equal(walk.converged, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": ["1999-01-01"]}, "not inside"),
        ({"at": ["x"]}, "not a date"),
        ({"seed": 1}, "no effect"),
    ],
)
def test_bad_arguments_are_named(stepped, options, message):
    with pytest.raises(vc.InputError, match=message):
        vc.variance_breaks(stepped, **options)


@pytest.mark.parametrize("significance", [1e-12, 0.001, 0.05, 0.5, 0.9])
def test_the_asymptotic_critical_value_is_scipys(significance):
    found = vc.variance_breaks(np.tile([1.0, -1.0, 2.0], 50), significance=significance)
    assert found.critical_value == pytest.approx(kolmogi(significance), rel=1e-10)
