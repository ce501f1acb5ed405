"""The files in format_1 were written by release 0.1.0. They must keep loading, and never change."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcast as vc
from volcast.storage import files

FORMAT_1 = Path(__file__).parent / "format_1"


def originals():
    """The fits that those files hold."""
    r = vc.returns(vc.datasets.euro_rates()["2008-07":"2008-12"])[["USD", "JPY", "GBP"]]
    model = vc.GJR(dist="t", ar=1, mean_regressors="GBP", fixed={"nu": 6})
    gappy = r["USD"].mask(r.index == r.index[40])
    realized = np.einsum("ti,tj->tij", r, r) + np.eye(3)
    return {
        "volatility": model.fit(r["USD"][:-5], r).update(r["USD"][-5:], r),
        "arima": vc.ARIMA((1, 0, 1), (1, 0, 0, 5)).fit(gappy, r[["GBP"]]),
        "rdcc": vc.RDCC().fit(r, realized),
    }


def outputs(fit):
    if hasattr(fit, "margins"):
        return np.r_[
            fit.params, fit.margin_params.to_numpy().ravel(), np.ravel(fit.forecast(2).covariance)
        ]
    return np.r_[fit.params, fit.residuals, fit.forecast(2, [0.5, -0.5]).to_numpy().ravel()]


@pytest.mark.parametrize("kind", ["volatility", "arima", "rdcc"])
def test_round_trip_and_format_1(kind, tmp_path):
    fit, old = originals()[kind], vc.load(FORMAT_1 / f"{kind}.json")
    vc.save(fit, tmp_path / "fit.json")
    loaded = vc.load(tmp_path / "fit.json")
    assert (loaded.model, loaded.loglik, loaded.summary()) == (fit.model, fit.loglik, fit.summary())
    assert_allclose(outputs(loaded), outputs(fit), rtol=1e-13)
    assert (old.model, old.status, old.loglik) == (fit.model, fit.status, pytest.approx(fit.loglik))
    assert_allclose(outputs(old), outputs(fit), rtol=1e-3, atol=1e-4)


def test_a_fit_saved_with_a_coefficient_held_at_zero(tmp_path):
    """The forecast is the one that the writer of the file gave."""
    old = vc.load(FORMAT_1 / "regressor_at_zero.json")
    vc.save(old, tmp_path / "again.json")
    for fit in (old, vc.load(tmp_path / "again.json")):
        assert fit.status == "converged; active bounds: omega > 0, variance[late] >= 0"
        assert fit.forecast(1, [1.0])["variance"][1] == pytest.approx(0.43339176309765, rel=1e-12)
        assert "variance[late]" in fit.summary()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(7, 107),
        pd.date_range("2020-03-01", periods=100, freq="B", tz="Europe/Paris", name="day"),
        pd.date_range("2020-03-01T00:00:00.000000001+05:30", periods=100, freq="h"),
        pd.period_range("2000-01", periods=100, freq="M"),
        pd.timedelta_range(0, periods=100, freq="min"),
        pd.Index([datetime.date(2020, 1, 1) + datetime.timedelta(i) for i in range(100)]),
        pd.Index([f"día {i}" for i in range(100)]),
        pd.Index(np.arange(100) / 3),
        pd.MultiIndex.from_product([range(50), ["am", "pm"]], names=["day", "half"]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_labels_come_back(usd, index, tmp_path):
    r = pd.Series(usd.to_numpy()[:100], index, name=("USD", 1))
    vc.save(vc.GARCH().fit(r), tmp_path / "fit.json")
    pd.testing.assert_series_equal(vc.load(tmp_path / "fit.json").returns, r, check_exact=True)


def resigned(text, **changes):
    document = json.loads(text)
    document["fit"] |= changes
    return json.dumps(document | {"sha256": files._checksum(document["kind"], document["fit"])})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-200], "not valid JSON"),
        (lambda text: "[" * 100_000, "not valid JSON"),
        (lambda text: "[1]", "not a fit saved by volcast"),
        (lambda text: text.replace('"nu": 6.0', '"nu": 7.0'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer format version 2"),
        (
            lambda text: resigned(text, model={"class": "os.system"}),
            "'os.system' is missing or unknown",
        ),
        (lambda text: resigned(text, x=[[1.0]]), "damaged"),
        (lambda text: resigned(text, estimated=10**6), "damaged"),
    ],
)
def test_bad_files_are_refused(change, message, tmp_path):
    (tmp_path / "fit.json").write_text(change((FORMAT_1 / "volatility.json").read_text()))
    with pytest.raises(vc.InputError, match=message):
        vc.load(tmp_path / "fit.json")


def test_a_failed_save_leaves_the_old_file(usd, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(vc.InputError, match="No space"):
        vc.save(vc.GARCH().fit(usd), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


KINDS = Path(__file__).parent / "format_1" / "kinds"


@pytest.mark.parametrize(
    "line", (KINDS / "expected.txt").read_text().splitlines(), ids=lambda line: line.split()[0]
)
def test_every_kind_of_fit_opens_with_the_numbers_that_its_release_gave(line):
    """Each line has the log-likelihood and the fifth step's forecast, from release 0.1.0."""
    name, *expected = line.split()
    fit = vc.load(KINDS / f"{name}.json")
    ahead = fit.forecast(5)
    last = (
        ahead.covariance[4] if name.startswith("rdcc") else ahead.select_dtypes("number").iloc[-1]
    )
    np.testing.assert_allclose([fit.loglik, *np.ravel(last)], np.array(expected, float), rtol=1e-9)
