import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import volcast as vc


def assert_same(first, second):
    for kind in ("msfe", "qlike", "mvar"):
        assert_frame_equal(first.mean_loss(kind), second.mean_loss(kind), check_exact=True)
        assert_frame_equal(first.losses(kind, 5), second.losses(kind, 5), check_exact=True)
    assert first.summary() == second.summary()


def test_each_series_gets_the_bits_of_its_own_backtest(universe, options):
    many = vc.backtest_many(universe, threads=3, **options)
    for name, column in universe.items():
        alone = vc.backtest(column, **options)
        for kind in ("msfe", "qlike", "mvar"):
            assert_frame_equal(
                many.mean_loss(kind).loc[name], alone.mean_loss(kind), check_exact=True
            )
            assert_frame_equal(
                many.losses(kind, 5).loc[name], alone.losses(kind, 5), check_exact=True
            )
    assert_frame_equal(many.losses("msfe", 1, many.series), many.losses("msfe", 1))
    assert_same(pickle.loads(pickle.dumps(many)), vc.backtest_many(universe, threads=1, **options))


def test_a_failing_series_is_a_row_with_its_reason(universe, options, tmp_path):
    usd = universe["USD"]
    frame = pd.DataFrame(
        {
            "good": usd,
            "flat": 0.0,
            "short": usd[:50],
            "none": np.nan,
            "gap": usd.drop(usd.index[99]),
        }
    )
    for _ in range(2):  # the second time from the folder
        with pytest.warns(vc.DataWarning, match="4 of 5 series failed"):
            result = vc.backtest_many(frame, output=tmp_path, **options)
        reasons = ["ok", "is constant", "too few observations", "no observations", "missing value"]
        assert all(reason in status for reason, status in zip(reasons, result.status, strict=True))
        assert result.mean_loss().notna().all(axis=1).tolist() == [True] * 3 + [False] * 12
    assert "flat failed" in str(result.summary())
    skipped = vc.backtest_many(frame[["gap"]], skip_gaps=True, **options)
    assert_frame_equal(
        skipped.losses("msfe", 1).loc["gap"],
        vc.backtest(frame["gap"].dropna(), **options).losses("msfe", 1),
    )


def test_a_rerun_does_only_what_is_missing(universe, options, tmp_path):
    unseeded = options | {"seed": None}
    first = vc.backtest_many(universe, output=tmp_path, **unseeded)
    (tmp_path / "scores" / "000001.parquet").unlink()
    (tmp_path / "losses" / "000004.parquet").write_bytes(b"cut short")
    with pytest.warns(vc.DataWarning, match="damaged"):
        again = vc.backtest_many(universe, output=tmp_path, **unseeded)
    assert (first.resumed, again.resumed) == (0, 4)
    assert_same(again, vc.backtest_many(universe, **options | {"seed": first.seed}))
    scores = pd.read_parquet(tmp_path / "scores").set_index(["series", "forecaster", "horizon"])
    assert scores.loc[("JPY", "GJR", 5), "qlike"] == again.mean_loss("qlike").loc[("JPY", "GJR"), 5]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"horizons": (1,)},
        {"refit_every": 2},
        {"forecasters": {"GARCH": vc.GARCH(dist="t")}},
        {"kinds": "msfe"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_rerun_with_other_options_is_refused(universe, options, tmp_path, change):
    vc.backtest_many(universe[["USD"]], output=tmp_path, **options)
    with pytest.raises(vc.InputError, match=f"other {next(iter(change))};"):
        vc.backtest_many(universe[["USD"]], output=tmp_path, **options | change)


def test_other_data_and_foreign_files_are_refused(universe, options, tmp_path):
    usd = universe[["USD"]]
    changed = usd.copy()
    changed.iloc[5, 0] += 1e-12
    vc.backtest_many(usd, output=tmp_path / "a", **options)
    vc.backtest_many(changed, output=tmp_path / "b", **options)
    with pytest.raises(vc.InputError, match="other data"):
        vc.backtest_many(changed, output=tmp_path / "a", **options)
    shutil.copytree(tmp_path / "b" / "scores", tmp_path / "a" / "scores", dirs_exist_ok=True)
    with pytest.warns(vc.DataWarning, match="belongs to another run, so series 'USD' is run again"):
        vc.backtest_many(usd, output=tmp_path / "a", **options)
    with pytest.raises(vc.InputError, match="neither an empty folder"):
        vc.backtest_many(usd, output=tmp_path, **options)
    manifest = tmp_path / "b" / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 2}))
    with pytest.raises(vc.InputError, match="newer volcast"):
        vc.backtest_many(changed, output=tmp_path / "b", **options)


def small_run(output):
    frame = pd.DataFrame({"a": (np.arange(60) * 7 % 11 - 5.0)})
    field = {"GARCH": (vc.GARCH(mean="zero"), vc.Rolling(40)), "RiskMetrics": vc.RiskMetrics()}
    return vc.backtest_many(frame, field, output=output, test_size=5, horizons=(1, 2), seed=1)


def test_a_format_1_folder_resumes(tmp_path):
    """The folder was written by release 0.1.0, and must never change."""
    old = small_run(shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "run"))
    assert old.resumed == 1
    assert_frame_equal(old.losses("qlike", 2), small_run(None).losses("qlike", 2))


def test_bad_options_are_errors_not_rows(universe):
    with pytest.raises(vc.InputError, match="forecaster 'a': expected a volatility model"):
        vc.backtest_many(universe, {"a": "garch"})
    with pytest.raises(vc.InputError, match="appears twice"):
        vc.backtest_many(universe[["USD", "USD"]])


def small_universe(euro, folder, seed=1):
    field = {"g": vc.GARCH(), "r": vc.RiskMetrics()}
    options = {"test_size": 10, "horizons": 1, "kinds": "msfe", "seed": seed}
    return vc.backtest_many(euro.iloc[:200, :3], field, output=folder, **options)


@pytest.mark.parametrize("part", ["scores", "losses"])
def test_a_misplaced_file_is_computed_again(euro, tmp_path, part):
    first = small_universe(euro, tmp_path)
    losses = first.losses("msfe", 1)
    shutil.copy(tmp_path / part / "000001.parquet", tmp_path / part / "000002.parquet")
    if part == "losses":
        with pytest.raises(vc.InputError, match="another series; run backtest_many again"):
            first.losses("msfe", 1)
    with pytest.warns(vc.DataWarning, match="another series"):
        again = small_universe(euro, tmp_path)
    assert again.resumed == 2
    assert_frame_equal(again.mean_loss(), first.mean_loss())
    assert_frame_equal(again.losses("msfe", 1), losses)


@pytest.mark.filterwarnings("ignore::volcast.DataWarning")
@pytest.mark.slow
def test_no_flipped_bit_changes_a_score(euro, tmp_path):
    first, file = small_universe(euro, tmp_path), tmp_path / "scores" / "000001.parquet"
    whole, repeated = file.read_bytes(), 0
    for at in range(0, len(whole), 23):
        file.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        again = small_universe(euro, tmp_path)
        repeated += again.resumed < 3
        assert_frame_equal(again.mean_loss(), first.mean_loss(), check_exact=True)
    assert repeated > 10


def test_two_runs_on_one_folder_take_turns(euro, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: small_universe(euro, tmp_path, None), range(4)))
    assert sorted(run.resumed for run in runs) == [0, 3, 3, 3]
    assert len({run.seed for run in runs}) == 1
