"""python -m error_rates [section ...]: measure those sections, or all, and rewrite the page."""

import importlib
import re
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "error-rates.md"
SECTIONS = ("comparisons", "breaks", "outliers", "intervals", "diagnostics", "risk")
SAMPLES = 1000

OPENING = f"""# Error rates

A p-value or an interval is a promise about how often it is wrong. These are the rates in {SAMPLES:,} simulated samples, at
the default settings unless a section says otherwise. Tests are at 5%, where the standard error of a rate is 0.007.
`python -m error_rates` in `bench/` writes this page.
"""  # noqa: E501


def main(names: list[str]) -> None:
    for name in names or SECTIONS:
        if name not in SECTIONS:
            sys.exit(f"the sections are {', '.join(SECTIONS)}")
        text = importlib.import_module(f"error_rates.{name}").section(SAMPLES)
        print(text, flush=True)
        page = PAGE.read_text("utf-8") if PAGE.exists() else ""
        parts = dict(re.findall(r"<!-- (\w+) -->\n(.*?)(?=\n<!--|\Z)", page, re.DOTALL))
        parts[name] = text
        body = [f"<!-- {key} -->\n{parts[key].strip()}\n" for key in SECTIONS if key in parts]
        PAGE.write_text("\n".join([OPENING, *body]), "utf-8")


main(sys.argv[1:])
