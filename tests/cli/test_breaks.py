import re

import pytest

import volcast as vc
from volcast.breaks.survival import surviving_breaks


def test_breaks_prints_and_draws_what_the_library_finds(volcast, usd_file, usd, tmp_path):
    found = vc.variance_breaks(usd)
    document = volcast("breaks", usd_file, "--json", "--plot", tmp_path / "b.svg").json
    assert document["positions"] == found.positions
    assert len(document["segments"]) == len(found.positions) + 1
    assert "<svg" in (tmp_path / "b.svg").read_text()
    assert "2008-09-15" in volcast("breaks", usd_file, "--at", "2008-09-15").out


def test_breaks_says_which_survive_the_bootstrap(volcast, usd_file, usd):
    check = surviving_breaks(usd, seed=1)
    document = volcast("breaks", usd_file, "--json", "--seed", 1).json
    assert document["bootstrap"]["survives"] == check.table["survives"].tolist() != []
    assert document["bootstrap"]["critical_value"] == pytest.approx(check.bootstrap.critical_value)
    run = volcast("breaks", usd_file, "--seed", 1)
    assert "Volatility clustering alone often passes for a break" in run.out
    assert re.search(r"about \d\.\d \(5%, bootstrap with seed 1\)", run.out)
    assert "seed changes nothing" not in run.err


def test_breaks_can_skip_the_bootstrap(volcast, usd_file):
    for options in (["--no-bootstrap"], ["--at", "2008-09-15"]):
        assert volcast("breaks", usd_file, "--json", *options).json["bootstrap"] is None
    run = volcast("breaks", usd_file, "--no-bootstrap", "--simulate", "--seed", 1)
    assert re.search(r"about 1\.3\d \(5%, simulated with seed 1\)", run.out)


def test_breaks_are_still_shown_where_the_bootstrap_cannot_run(volcast, usd_file):
    options = "--statistic", "iid", "--significance", 0.0001
    run = volcast("breaks", usd_file, *options)
    assert run.code == 0
    assert "could not be ruled out" in " ".join(run.out.split())
    assert volcast("breaks", usd_file, "--json", *options).json["bootstrap"]["survives"] is None
