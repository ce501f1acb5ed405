"""Rewrites the table and the chart of docs/performance.md from the latest rows in bench/results."""

import json
import re
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
BUILDS = {"avx512": "AVX-512", "avx2": "AVX2"}
CHARTED = [
    ("500 expanding refits", "arch, warm"),
    ("500 expanding refits", "scivol, warm"),
    ("fit_many on 452 stocks", "scivol"),
    ("One GARCH(1,1) fit", "R fGarch"),
    ("One GARCH(1,1) fit", "arch"),
    ("One GARCH(1,1) fit", "gretl"),
    ("One GARCH(1,1) fit", "R tseries"),
    ("One GARCH(1,1) fit", "scivol"),
    ("One EGARCH(1,1) fit, zero mean", "scivol"),
    ("Scalar DCC, N = 10", "multigarch"),
    ("Scalar DCC, N = 100", "multigarch"),
    ("10,000 linear ARCH(3) fits, T = 1,000", "Fortran, -O2"),
]


def latest(isa: str) -> pd.DataFrame:
    lines = (ROOT / "bench" / "results" / f"{isa}.jsonl").read_text().splitlines()
    rows = pd.DataFrame(map(json.loads, lines)).groupby(["job", "rival"], sort=False).last()
    if not rows["agrees"].all():
        sys.exit(f"with {isa}, volcast and its peer disagree on {rows['agrees'].idxmin()}")
    return rows


def times(ratio: float) -> str:
    return "" if pd.isna(ratio) else f"{ratio:,.{0 if ratio >= 20 else 1 if ratio >= 3 else 2}f}"


def draw(ratios: pd.DataFrame) -> None:
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    panel = figure.subplots()
    for shift, (name, column) in zip((-0.2, 0.2), ratios.items(), strict=True):
        bars = panel.barh([i + shift for i in range(len(column))], column - 1, 0.38, 1, label=name)
        panel.bar_label(bars, list(map(times, column)), padding=2, fontsize=8)
    panel.set_yticks(range(len(ratios)), [f"{job}: {rival}" for job, rival in ratios.index])
    panel.set(xscale="log", xlabel="The peer's time over volcast's, on one thread")
    panel.invert_yaxis()
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False, loc="lower right")
    figure.savefig(ROOT / "docs" / "images" / "speed.png", dpi=90)


if __name__ == "__main__":
    runs = {name: latest(isa) for isa, name in BUILDS.items()}
    widest = runs["AVX-512"]
    ratios = pd.DataFrame({name: run["ratio"].reindex(widest.index) for name, run in runs.items()})
    rows = [
        ["Job", "volcast, AVX-512", "Against", *(f"Ratio, {name}" for name in runs)],
        ["---"] * 5,
    ]
    for (job, rival), ours, own in zip(
        widest.index, widest["ours"], ratios.to_numpy(), strict=True
    ):
        rows.append([job, ours, rival, *map(times, own)])
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    page = ROOT / "docs" / "performance.md"
    page.write_text(re.sub(r"\| Job .*\n(\|.*\n)*", lambda _: table, page.read_text()))
    draw(ratios.loc[CHARTED])
