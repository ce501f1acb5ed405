import os
import subprocess
import sys

import pytest

import volcast as vc


def test_the_thread_cap_applies(monkeypatch):
    monkeypatch.setenv("VOLCAST_THREADS", "1")
    assert vc.build_info()["threads"] == 1
    monkeypatch.setenv("VOLCAST_THREADS", "many")
    with pytest.raises(vc.InputError, match="VOLCAST_THREADS"):
        vc.build_info()


def test_an_unknown_instruction_set_is_refused():
    env = {**os.environ, "VOLCAST_ISA": "mmx"}
    run = subprocess.run([sys.executable, "-c", "import volcast"], env=env, capture_output=True)
    assert b"VOLCAST_ISA is 'mmx'" in run.stderr


def test_import_loads_no_optional_library():
    script = "import sys, volcast; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "pandas" in loaded
    assert not loaded & {"scipy", "matplotlib", "rich", "typer", "jinja2"}


def test_progress_goes_to_standard_error(usd, capsys):
    vc.walk_forward(vc.GARCH(), usd, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "100%" in err


def test_names_stay_text_in_a_summary(usd):
    summary = vc.GARCH().fit(usd.rename("<b>\x1b[31m")).summary()
    assert "\x1b" not in summary
    assert "&lt;b&gt;" in summary._repr_html_()
