"""Runs the examples of a page of the manual, in the current folder."""

import contextlib
import io
import re
import shlex
from pathlib import Path
from typing import Any

import volcast as vc
from volcast.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"```(python|sh|text)\n(.*?)```", re.DOTALL)


def run_command(line: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(line, comments=True)[1:])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"{line} ended with status {stop.code}") from None
    return printed.getvalue()


def run_page(page: Path) -> str:
    """The page, with each text block that follows a command replaced by what that printed."""
    vc.datasets.euro_rates().loc["2016":, ["USD"]].to_csv("prices.csv")
    names: dict[str, Any] = {}
    printed: list[str] = []

    def run(block: re.Match[str]) -> str:
        kind, body = block.groups()
        if kind == "text" and printed:
            return f"```text\n{printed.pop()}```"
        printed.clear()
        if kind == "python":
            exec(compile(body, page.name, "exec"), names)
        elif kind == "sh":
            commands = [line for line in body.splitlines() if line.startswith("volcast ")]
            printed.extend([run_command(line) for line in commands][-1:])
        return block[0]

    return _BLOCK.sub(run, page.read_text("utf-8"))
