"""Every example in the README, the manual and the docstrings runs."""

import doctest
import inspect
import re

import pytest

import volcast as vc
from manual import PAGES, ROOT, run_page
from public_api import entries, members

WITH_EXAMPLES = [page for page in PAGES if "```python" in page.read_text("utf-8")]
DOCUMENTED = {
    item.__qualname__: item
    for entry in entries()
    for item in (entry, *(dict(members(entry)).values() if inspect.isclass(entry) else ()))
    if ">>>" in (item.__doc__ or "")
}


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fresh = run_page(page)
    assert capsys.readouterr().out
    # Figures move with the seed and the instruction set, but the layout is today's.
    assert abs(fresh.count("\n") - page.read_text("utf-8").count("\n")) <= 1
    for picture in re.findall(r"images/(walk-\w+\.png)", fresh):
        assert (tmp_path / picture).stat().st_size > 5000


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstrings_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        DOCUMENTED[name].__doc__, {"vc": vc}, name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > failed == 0


def test_the_reference_lists_everything_public():
    listed = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.md")).split()
    assert {f"{item.__module__}.{item.__name__}" for item in entries()} - set(listed) == set()


def test_help_describes_the_options_that_a_model_inherits():
    described = re.findall(r"^    (\w+): ", vc.GJR.__doc__, re.MULTILINE)
    assert set(inspect.signature(vc.GJR).parameters) <= set(described)


def test_links_between_pages_resolve():
    links = [
        (page, link)
        for page in PAGES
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
