"""Runs the benchmarks in the current environment. Arguments name modules or single cases.

Each row is also added to bench/results/ISA.jsonl, for publish.py.
"""

import importlib
import json
import os
import platform
import sys
import warnings
from importlib import metadata
from pathlib import Path

CASES = Path(__file__).resolve().parent / "cases"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main(wanted: list[str]) -> int:
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy loads
        os.environ[f"{library}_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    import volcast as vc

    pins = (CASES.parent / "requirements.txt").read_text().split()
    packages = ["volcast", *(pin.partition("==")[0] for pin in pins)]
    print(f"{processor()}, {vc.build_info()['isa']}, one thread unless stated")
    print(", ".join(f"{name} {metadata.version(name)}" for name in packages), end="\n\n")
    log = CASES.parent / "results" / f"{vc.build_info()['isa']}.jsonl"
    log.parent.mkdir(exist_ok=True)
    agreed = []
    for path in sorted(CASES.glob("[a-z]*.py")):
        for case in importlib.import_module(f"cases.{path.stem}").CASES:
            if not wanted or path.stem in wanted or case.__name__ in wanted:
                for row in case():
                    print(row, flush=True)
                    agreed.append(row.agrees)
                    record = {"job": row.job, "rival": row.rival, "ours": row.show(row.ours)}
                    with log.open("a") as file:
                        print(
                            json.dumps(
                                record
                                | {"ratio": row.theirs / row.ours, "agrees": bool(row.agrees)}
                            ),
                            file=file,
                        )
    if not agreed:
        print(f"no case or module is called {' or '.join(wanted)}", file=sys.stderr)
    return 0 if agreed and all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
