"""Rewrites the tables and chart of docs/performance.md from the latest rows in bench/results."""

import json
import re
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "bench" / "results"
BUILDS = {"avx512": "AVX-512", "avx2": "AVX2"}
LEADING = [
    ("Standard backtest and summary", "arch, one of its ten models"),
    ("500 refits of GARCH(1,1)", "arch, warm"),
    ("500 refits of GJR(1,1), t", "arch, warm"),
    ("500 refits of EGARCH(1,1)", "arch, warm"),
    ("500 refits of GARCH(1,1), zero mean", "scivol, warm"),
    ("One GARCH(1,1) fit", "arch"),
    ("One GARCH(1,1) fit, zero mean", "scivol"),
    ("One GARCH(1,1) fit, zero mean", "R tseries"),
    ("fit_many on 452 stocks", "scivol"),
    ("999 replicates, GARCH(1,1), T = 1,000", "scivol, warm"),
    ("MCS range, 8 models, 756 days", "arch"),
    ("Scalar DCC, N = 100", "multigarch"),
]


def latest(isa: str) -> pd.DataFrame:
    lines = (RESULTS / f"{isa}.jsonl").read_text().splitlines()
    rows = pd.DataFrame(map(json.loads, lines)).groupby(["job", "rival"], sort=False).last()
    if not rows["agrees"].all():
        sys.exit(f"with {isa}, volcast and its peer disagree on {rows['agrees'].idxmin()}")
    return rows


def times(ratio: float) -> str:
    return "" if pd.isna(ratio) else f"{ratio:,.{0 if ratio >= 20 else 1 if ratio >= 3 else 2}f}"


def draw(ratios: pd.DataFrame) -> None:
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    panel = figure.subplots()
    height = 0.76 / ratios.shape[1]
    for place, (name, column) in enumerate(ratios.items()):
        middles = [i - 0.38 + (place + 0.5) * height for i in range(len(column))]
        bars = panel.barh(middles, column - 1, height, 1, label=name)
        panel.bar_label(bars, list(map(times, column)), padding=2, fontsize=8)
    panel.set_yticks(range(len(ratios)), [f"{job}: {rival}" for job, rival in ratios.index])
    panel.set(xscale="log", xlabel="The peer's time over volcast's, on one thread")
    panel.invert_yaxis()
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False, loc="lower right")
    figure.savefig(ROOT / "docs" / "images" / "speed.png", dpi=90)


def table(own_times: pd.Series, ratios: pd.DataFrame) -> str:
    rows = [["Job", "volcast", "Against", *(f"Ratio, {name}" for name in ratios)]]
    rows.append(["---"] * len(rows[0]))
    for (job, rival), own in zip(ratios.index, ratios.to_numpy(), strict=True):
        rows.append([job, own_times[job, rival], rival, *map(times, own)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    measured = [isa for isa in BUILDS if (RESULTS / f"{isa}.jsonl").exists()]
    runs = {BUILDS[isa]: latest(isa) for isa in measured}
    widest = next(iter(runs.values()))
    ratios = pd.DataFrame({name: run["ratio"].reindex(widest.index) for name, run in runs.items()})
    tables = (table(widest["ours"], part) for part in (ratios.loc[LEADING], ratios.drop(LEADING)))
    page = ROOT / "docs" / "performance.md"
    page.write_text(re.sub(r"\| Job .*\n(\|.*\n)*", lambda _: next(tables), page.read_text()))
    draw(ratios.loc[LEADING])
