import shutil

import pytest

import volcast as vc


@pytest.mark.parametrize(
    "command",
    [
        "report PRICES --positions OTHER -o SAME",
        "report PRICES --realized OTHER -o SAME",
        "report OTHER -o SAME",
        "fit PRICES --regressors OTHER --mean-regressor USD --save SAME",
        "forecast PRICES --regressors OTHER --mean-regressor USD --plot SAME",
        "correlation PRICES --realized OTHER --plot SAME",
        "risk PRICES --positions OTHER --backtest --plot SAME",
        "breaks OTHER --plot SAME",
        "outliers OTHER --output SAME",
    ],
)
@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_no_output_replaces_an_input(volcast, usd_file, tmp_path, command, link):
    other = shutil.copy(usd_file, tmp_path / "other.csv")
    getattr(same := tmp_path / "same.png", link)(other)
    files = {"PRICES": usd_file, "OTHER": other, "SAME": same}
    run = volcast(*(files.get(word, word) for word in command.split()))
    assert (run.code, other.read_bytes()) == (2, usd_file.read_bytes())
    assert "would be overwritten" in run.err


def test_nor_another_output_nor_the_file_of_a_report(volcast, usd_file, tmp_path):
    run = volcast(
        "outliers", usd_file, "--output", tmp_path / "a.png", "--plot", tmp_path / "a.png"
    )
    assert "two outputs" in run.err
    with pytest.raises(vc.InputError, match="would be overwritten"):
        vc.report(usd_file, usd_file)
