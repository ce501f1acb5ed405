import json
from typing import NamedTuple

import pytest

from volcast.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def volcast(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def usd_file(tmp_path):
    import volcast as vc

    vc.datasets.euro_rates()["2005":"2012"][["USD"]].to_csv(tmp_path / "usd.csv")
    return tmp_path / "usd.csv"
