"""Labels are checked, kept and matched, however their dates are stored."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import volcast as vc

DAYS = pd.bdate_range("2019-11-01", periods=300)
MONTHS = pd.date_range("2000-01-01", periods=150, freq="MS")
SEASONAL = vc.ARIMA((0, 1, 1), (0, 1, 1, 12))


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(size=len(index)), index)


def prices(index):
    return 1000 + noise(index).cumsum()


def arrow(dates, kind="timestamp[us]"):
    pytest.importorskip("pyarrow")
    return pd.Index(pd.Series(dates).astype("timestamp[us][pyarrow]").astype(f"{kind}[pyarrow]"))


def text(form):
    return lambda dates: dates.strftime(form)


STORAGE = {
    "timestamps": lambda dates: dates,
    "zoned": lambda dates: dates.tz_localize("Asia/Tokyo"),
    "arrow": arrow,
    "arrow dates": lambda dates: arrow(dates, "date32"),
    "objects": lambda dates: pd.Index(dates.date),
    "categories": lambda dates: pd.CategoricalIndex(dates),
    **{
        form: text(form)
        for form in ("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%b %d, %Y", "%Y%m%d")
    },
}
every_storage = pytest.mark.parametrize("stored", STORAGE.values(), ids=STORAGE)


@every_storage
def test_dates_must_rise(stored):
    p = prices(stored(DAYS))
    assert vc.returns(p).index.equals(p.index[1:])
    with pytest.raises(vc.InputError, match=r"not sorted: .* \(position 1\) follows"):
        vc.returns(p.iloc[::-1])
    with pytest.raises(vc.InputError, match=r"\(position 3\) is repeated"):
        vc.returns(p.iloc[[0, 1, 2, 2, 3]])


@pytest.mark.parametrize(
    "labels",
    [
        ["01/02/2020", "02/02/2020", "01/03/2020"],
        ["02/01/2020", "02/02/2020", "03/01/2020"],
        ["Nov 2019", "Dec 2019", "Jan 2020"],
        ["Q3 2019", "Q4 2019", "Q1 2020"],
        ["Dec 30", "Dec 31", "Jan 2"],
        ["201911", "201912", "202001"],
        ["1998", "1999", "2000"],
        ["1/2/2020 9:30 AM", "1/2/2020 11:30 AM", "1/2/2020 1:30 PM"],
        [f"12/31/{year % 100:02}" for year in range(1926, 2020)],
    ],
    ids=lambda labels: labels[0],
)
def test_text_passes_if_a_reading_is_in_order(labels):
    vc.returns(prices(labels))
    with pytest.raises(vc.InputError, match="not sorted"):
        vc.returns(prices(labels[::-1]))


def test_text_that_sorts_is_still_read():
    with pytest.raises(vc.InputError, match="not sorted"):
        vc.returns(prices(DAYS.strftime("%m/%d/%Y")).sort_index())


def test_a_stray_label_among_dates_is_named():
    with pytest.raises(vc.InputError, match="'Total' at position 300 is not a date"):
        vc.returns(prices([*DAYS.strftime("%m/%d/%Y"), "Total"]))


@pytest.mark.parametrize(
    "labels",
    [
        list("zebra"),
        [str(i) for i in range(3000)],
        [f"day {i}" for i in range(40, 0, -1)],
        [f"2020-{week}" for week in range(1, 53)],
        pd.MultiIndex.from_product([DAYS[:5], range(30)]),
        pd.MultiIndex.from_product([DAYS[:5], ["9:30", "10:00"]]),
        pd.MultiIndex.from_product([DAYS[:5], ["am", "pm"]]),
        pd.MultiIndex.from_product([range(2000, 2005), range(1, 13)]),
        pd.MultiIndex.from_product([range(2000, 2005), MONTHS[:12].strftime("%b")]),
        pd.MultiIndex.from_product([DAYS, ["A"]]),
        pd.MultiIndex.from_arrays([DAYS.year, DAYS]),
    ],
)
def test_other_labels_of_one_series_are_kept(labels):
    assert vc.returns(prices(labels)).index.tolist() == list(labels)[1:]


def test_a_panel_is_refused_with_the_way_out():
    wide = pd.DataFrame({"A": prices(DAYS), "B": 2 * prices(DAYS)}).rename_axis(columns="name")
    long = wide.stack()
    coded = wide.set_axis([10107, 14593], axis=1)
    for panel in (
        long,
        long.to_frame(),
        wide.unstack(),
        long.reset_index("name"),
        coded.unstack(),
        coded.rename_axis(columns="permno").stack(),
    ):
        with pytest.raises(vc.InputError, match=r"several series.*unstack"):
            vc.returns(panel)
    assert vc.returns(long.unstack("name")).shape == (299, 2)


def test_days_of_minutes_must_not_run_backward():
    with pytest.raises(vc.InputError, match="not sorted"):
        vc.returns(prices(pd.MultiIndex.from_product([DAYS[:5], range(30)])[::-1]))


def test_polars_keeps_its_time_zone():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"date": DAYS.to_numpy(), "A": prices(DAYS).to_numpy()})
    frame = frame.with_columns(pl.col("date").dt.replace_time_zone("Asia/Tokyo"))
    last = vc.returns(frame).index[-1]
    assert (str(last.tz), last.tz_localize(None)) == ("Asia/Tokyo", DAYS[-1])


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_a_mismatch_of_time_zones_is_named(zone):
    ours, theirs = DAYS.tz_localize("America/New_York"), DAYS.tz_localize(zone)
    r, x = noise(ours), noise(theirs, 1).to_frame("x")
    model = vc.GARCH(mean_regressors=["x"])
    pair = pd.DataFrame({"A": r, "B": noise(ours, 2)})
    realized = pd.DataFrame(
        np.tile(np.eye(2), (300, 1)), pd.MultiIndex.from_product([theirs, ["A", "B"]]), ["A", "B"]
    )
    money = {"currencies": {"A": "EUR"}, "base": "USD", "rates": prices(theirs).to_frame("EURUSD")}
    for call in (
        lambda: model.fit(r, x),
        lambda: vc.ARIMA((1, 0, 0)).fit(r, x),
        lambda: vc.ARIMA((1, 0, 0)).fit(r[:290], x.to_numpy()[:290]).forecast(2, x["x"]),
        lambda: vc.var_backtest(r, x["x"].abs()),
        lambda: vc.GARCH().fit(r[:290]).update(x["x"][295:]),
        lambda: vc.RDCC().fit(pair, realized=realized),
        lambda: vc.historical_risk(prices(ours).to_frame("A"), {"A": 1}, **money),
    ):
        with pytest.raises(vc.InputError, match="time zones differ: America/New_York for"):
            call()


def test_the_same_instants_match_in_any_zone():
    r = noise(DAYS.tz_localize("America/New_York"))
    utc = r.tz_convert("UTC")
    vc.var_backtest(r, 0 * utc + 2)
    assert vc.GARCH().fit(r[:290]).update(utc[290:]).returns.index.equals(r.index)


@every_storage
def test_an_update_must_follow(stored):
    r = noise(stored(DAYS))
    fit = vc.GARCH().fit(r.iloc[:264])  # to 4 November, which could be 11 April
    assert fit.update(r.iloc[264:265]).update(r.iloc[265:]).nobs == 300
    with pytest.raises(vc.InputError, match="must follow"):
        fit.update(r.iloc[243:244])


@pytest.mark.parametrize("convert", [pd.DataFrame, np.asarray, lambda x: x.astype("boolean")])
def test_flags_are_regressors(convert):
    r, flags = noise(DAYS), pd.DataFrame({"monday": DAYS.day_of_week == 0}, DAYS)
    for model in (vc.ARIMA((1, 0, 0)), vc.GARCH(mean_regressors=["monday"])):
        fit = model.fit(r, convert(flags))
        assert_array_equal(fit.params, model.fit(r, flags.astype(float)).params)
        assert_array_equal(fit.forecast(2, [True, False]), fit.forecast(2, [1, 0]))


def test_refusals_name_the_way_out():
    with pytest.raises(vc.InputError, match=r"-37, but .*prices\.diff\(\)"):
        vc.returns([20, -37, 10])
    with pytest.raises(vc.InputError, match=r"fixed=\{'alpha\[1\]': 0\}"):
        vc.GARCH(0, 1)


def regression(index):
    x = noise(index, 1).to_frame("a")
    y = 5 * x["a"] + noise(index)
    y.iloc[70] += 9
    return y, x


FITTERS = {
    "arima": lambda y, x: vc.ARIMA((1, 0, 0)).fit(y, x),
    "garch": lambda y, x: vc.GARCH(mean_regressors=["a"]).fit(y, x),
    "joint": lambda y, x: vc.detect_outliers(y, vc.ARIMA((1, 0, 0)), x=x),
    "sequential": lambda y, x: vc.detect_outliers(y, vc.ARIMA((1, 0, 0)), x=x, method="sequential"),
}


@pytest.mark.parametrize("fitter", FITTERS.values(), ids=FITTERS)
@pytest.mark.parametrize(
    "index",
    [MONTHS, MONTHS.to_period(), MONTHS.strftime("%d/%m/%Y"), MONTHS.strftime("%m/%d/%Y")],
    ids=["timestamps", "periods", "day first", "month first"],
)
def test_future_rows_are_chosen_by_date(fitter, index):
    y, x = regression(index)
    fit = fitter(y.iloc[:140], x)
    expected = fit.forecast(3, x.to_numpy()[140:143])
    for table in (x, x.iloc[::-1], x.iloc[140:143], x["a"]):
        pd.testing.assert_frame_equal(fit.forecast(3, table), expected)
    for table in (x.iloc[:3], x.iloc[:142]):
        with pytest.raises(vc.InputError, match=r"needs 3 rows .* pass an array"):
            fit.forecast(3, table)
    with pytest.raises(vc.InputError, match=r"no row for 2011-09.*step 1"):
        fit.forecast(3, x.iloc[143:])
    with pytest.raises(vc.InputError, match=r"no row for 2011-10.*step 2"):
        fit.forecast(3, x.drop(index[141]))


@every_storage
def test_everything_that_looks_ahead_takes_the_whole_table(stored):
    y, x = regression(stored(DAYS.delete(292)))
    fit = FITTERS["garch"](y.iloc[:288], x).update(y.iloc[288:290], x)
    for call in (
        lambda x: fit.simulate(4, x, paths=5, seed=1).returns,
        lambda x: fit.prediction_intervals(4, x, refit=False, seed=1).variance,
        lambda x: fit.risk(horizon=4, x=x, paths=1000, seed=1).var,
    ):
        assert_array_equal(call(x), call(x.to_numpy()[290:294]))


def test_a_more_frequent_table_gives_the_dates_of_the_series():
    y, x = regression(pd.date_range("2000-01-01", "2012-12-31"))
    fit = FITTERS["arima"](y[MONTHS[:140]], x)
    assert_array_equal(fit.forecast(3, x), fit.forecast(3, x.loc[MONTHS[140:143]].to_numpy()))


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("1900-01-01", periods=120, freq=freq)
            for freq in ("MS", "ME", "BME", "BMS", "QS", "QE", "YE", "W-FRI", "2W", "D")
        ),
        pd.date_range("2020-02-01", periods=120, tz="Europe/Paris"),
        *(pd.period_range("2000", periods=120, freq=freq) for freq in ("M", "Q", "W", "D", "h")),
    ],
    ids=lambda index: f"{index.dtype} {index.freqstr}",
)
def test_an_absent_period_is_a_gap(index):
    y, absent = prices(index), index[[40, 41, 111]]
    fit, expected = SEASONAL.fit(y.drop(absent)), SEASONAL.fit(y.mask(index.isin(absent)))
    assert_array_equal(fit.forecast(6), expected.forecast(6))
    assert fit.interpolated.index.equals(index)


@every_storage
def test_gaps_keep_the_labels_and_need_no_regressors(stored):
    y, x = regression(stored(MONTHS))
    kept = np.delete(np.arange(144), 135)
    expected = SEASONAL.fit(y.mask(np.arange(150) == 135).iloc[:144], x)
    for given in (x, x.iloc[kept], x.to_numpy()[kept]):
        fit = SEASONAL.fit(y.iloc[kept], given)
        assert_allclose(fit.forecast(3, x["a"]), expected.forecast(3, x), rtol=1e-5)
        assert fit.interpolated.index[kept].tolist() == y.index[kept].tolist()
    assert_allclose(SEASONAL.fit(y.iloc[kept], x).interpolated, expected.interpolated)


def test_searches_see_the_gap():
    y = noise(MONTHS) + 5 * np.sin(np.arange(150) * np.pi / 6)
    y.iloc[100] += 10
    short = y.drop(MONTHS[60])
    options = {"period": 12, "max_order": 0}
    tables = [vc.select_arima(s, **options).table for s in (short, short.asfreq("MS"))]
    pd.testing.assert_frame_equal(*tables)
    found = vc.detect_outliers(short, SEASONAL, critical=5).table
    assert found[["observation", "date"]].to_numpy().tolist() == [[101, MONTHS[100]]]
    assert vc.outlier_regressors(short, [("AO", 101)]).iloc[:, 0].idxmax() == MONTHS[100]


@pytest.mark.parametrize(
    "index",
    [
        DAYS.delete([20, 41, 42]),
        DAYS.delete([20, 41, 42]).to_period("D"),
        DAYS.union([pd.Timestamp("2020-02-01"), pd.Timestamp("2020-03-01")]),
        MONTHS[MONTHS.month > 3],
        pd.date_range("2020-01-01", periods=200, freq="bh"),
        pd.date_range("2020-01-01", periods=200, freq="bh").to_period("h"),
    ],
)
def test_closed_days_are_not_gaps(index):
    assert vc.ARIMA((1, 0, 0)).fit(noise(index)).interpolated.index.equals(index)
