"""Every Python example in the README and the manual runs."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: "\n".join(blocks)
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


@pytest.mark.parametrize("name", PAGES)
def test_the_examples_run(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(compile(PAGES[name], name, "exec"), {})
    assert capsys.readouterr().out


def test_the_api_reference_is_current():
    tool = runpy.run_path(str(ROOT / "tools" / "write_api_reference.py"))
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == tool["reference"]()


def test_links_between_pages_resolve():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_worked_model_is_the_real_one():
    source = (ROOT / "cpp/volcast/volatility/models/component_garch.cpp").read_text("utf-8")
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    quoted = "  ...\n".join(re.findall(r"```cpp\n(.*?)```", page, re.DOTALL)).split("  ...\n")
    assert len(quoted) > 3
    assert [part for part in quoted if part not in source] == []
