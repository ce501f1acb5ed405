import pytest

import volcast as vc


def test_correlation_uses_the_chosen_columns(volcast):
    arguments = ("correlation", "--example", "--column", "USD", "--column", "GBP")
    fit = vc.RDCC().fit(vc.returns(vc.datasets.euro_rates()[["USD", "GBP"]]))
    assert volcast(*arguments, "--json").json["params"] == pytest.approx(dict(fit.params))
    assert "minimum-variance weights" in volcast(*arguments, "--model", "gjr").out
