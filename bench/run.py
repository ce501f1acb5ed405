"""Installs volcast and its pinned peers into bench/.venv, then runs the benchmarks there.

python bench/run.py            every case
python bench/run.py fitting    the cases of one module in bench/cases
"""

import subprocess
import sys
import venv
from pathlib import Path

BENCH = Path(__file__).resolve().parent

if __name__ == "__main__":
    python = BENCH / ".venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(BENCH / ".venv", with_pip=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run(
        [*install, "-r", BENCH / "requirements.txt", f"{BENCH.parent}[parquet]"], check=True
    )
    sys.exit(subprocess.run([python, BENCH / "speed.py", *sys.argv[1:]], check=False).returncode)
