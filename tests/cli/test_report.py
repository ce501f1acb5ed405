import io
import sys

import volcast as vc


def test_report_reads_standard_input(volcast, tmp_path, monkeypatch):
    text = vc.datasets.euro_rates()["USD"][:150].to_csv(
        sep=";", decimal=",", date_format="%d.%m.%Y"
    )
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
    document = volcast("report", "-", "-o", tmp_path / "r.html", "--json", "--seed=3").json
    assert document["findings"][0] in (tmp_path / "r.html").read_text()
    assert document["seed"] == 3
