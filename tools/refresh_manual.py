"""Redraws the pictures of the README and the walk-throughs, and rewrites the output that they
quote. Needs Chromium."""

import contextlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from manual import ROOT, run_command, run_page


def photograph(page: Path, picture: Path) -> None:
    options = "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=900,720"
    command = ["chromium", *options, f"--screenshot={picture}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in (ROOT / "README.md", *ROOT.glob("docs/walk-*.md")):
            page.write_text(run_page(page), "utf-8")
        run_command("volcast backtest --example --plot backtest.png --seed 1")
        run_command("volcast report --example --column USD --seed 1")
        photograph(Path("report.html").resolve(), Path("report.png").resolve())
        for picture in Path().glob("*.png"):
            shutil.copy(picture, ROOT / "docs" / "images")
