import volcast as vc


def test_breaks_prints_and_draws_what_the_library_finds(volcast, usd_file, usd, tmp_path):
    found = vc.variance_breaks(usd)
    document = volcast("breaks", usd_file, "--json", "--plot", tmp_path / "b.svg").json
    assert document["positions"] == found.positions
    assert len(document["segments"]) == len(found.positions) + 1
    assert "<svg" in (tmp_path / "b.svg").read_text()
    assert "2008-09-15" in volcast("breaks", usd_file, "--at", "2008-09-15").out
