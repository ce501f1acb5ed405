import pandas as pd
import pytest

import volcast as vc


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "prices.csv").write_text(text)
        return tmp_path / "prices.csv"

    return write


def test_a_tidy_file_reads_oldest_first(write):
    prices = vc.read_prices(write("date,A,B\n2024-01-03,2,20\n2024-01-02,1.5,10\n"))
    assert prices.index.equals(pd.to_datetime(["2024-01-02", "2024-01-03"]))
    assert prices.to_dict("list") == {"A": [1.5, 2], "B": [10, 20]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,A\n2024-01-02,1\n2024-01-02,2\n", "2024-01-02.* is repeated"),
        ("date,A\n2024-01-02,1\n2024-01-04,2\n2024-01-03,2\n", "not sorted"),
        ("date,A\n2024-01-02,1\n2024-01-03,-2\n", "'A' at 2024-01-03.* positive"),
        ("date,A\n2024-01-02,1\nsoon,2\n2024-01-04,2\n", "line 3.*'soon'"),
        ("date,A\n2024-01-02,1\n2024-01-03,oops\n2024-01-04,2\n", "oops"),
    ],
)
def test_bad_files_are_explained(write, text, message):
    with pytest.raises(vc.InputError, match=message):
        vc.read_prices(write(text))
