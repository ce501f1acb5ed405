"""Peers that are programs of their own, each timed by its own clock."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from harness import race

_COMMANDS = {"gretlcli": ["gretlcli", "-b"], "Rscript": ["Rscript", "--vanilla"]}


def is_installed(program: str) -> bool:
    if shutil.which(program) is None:
        print(f"{program} is not installed, so its cases are left out")
    return shutil.which(program) is not None


def run_script(program: str, script: str, y: np.ndarray) -> list[float]:
    """The numbers that a script prints after the word "result". It reads column y from {path}."""
    with tempfile.TemporaryDirectory() as folder:
        data, source = Path(folder, "y.csv"), Path(folder, "script.inp")
        np.savetxt(data, y, header="y", comments="")
        source.write_text(script.replace("{path}", str(data)))
        output = subprocess.check_output([*_COMMANDS[program], source], text=True)
    return [float(word) for word in output.rpartition("result")[2].splitlines()[0].split()]


def race_script(ours: Callable[[], Any], program: str, script: str, y: np.ndarray) -> list[float]:
    """Medians over three turns of our seconds, and of the script's numbers, its seconds first."""
    turns = [[race(ours, rounds=3)[0].seconds, *run_script(program, script, y)] for _ in range(3)]
    return list(np.median(turns, axis=0))
