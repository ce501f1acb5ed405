"""The compiled baselines: R's tseries and fGarch, gretl, and plain Fortran."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import volcast as vc
from harness import Row, arch_samples, compare_maxima, loglik_at, race, sp500
from programs import is_installed, race_script

R_SCRIPT = """suppressMessages(library(%s))
y <- read.csv("{path}")$y
run <- function() %s
fit <- run()
seconds <- system.time(for (i in 1:%d) run())[["elapsed"]] / %d
cat("result", seconds, format(coef(fit), digits = 12), "\\n")
"""
GRETL = """open "{path}" --quiet
setobs 1 1 --special-time-series
set stopwatch
loop 20 --quiet
  garch 1 1 ; y --nc --quiet %s
endloop
printf "result %%.9f %%.12f %%.12f %%.12f\\n", $stopwatch / 20, $coeff[1], $coeff[2], $coeff[3]
"""
PEERS = [
    ("R tseries", "Rscript", R_SCRIPT % ("tseries", "garch(y, trace = FALSE)", 40, 40)),
    (
        "R fGarch",
        "Rscript",
        R_SCRIPT % ("fGarch", "garchFit(data = y, include.mean = FALSE, trace = FALSE)", 3, 3),
    ),
    ("gretl", "gretlcli", GRETL % ""),
    ("gretl --fcp", "gretlcli", GRETL % "--fcp"),
]


def other_programs() -> Iterator[Row]:
    y, model = sp500(), vc.GARCH(mean="zero")
    for name, program, script in PEERS:
        if is_installed(program):
            ours, theirs, *params = race_script(lambda: model.fit(y), program, script, y)
            check = compare_maxima(model.fit(y).loglik, loglik_at(model, y, params))
            yield Row("One GARCH(1,1) fit, zero mean", name, ours, theirs, *check)


def fortran() -> Iterator[Row]:
    if not is_installed("gfortran"):
        return
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("linear_arch.f90"), Path(folder, "linear_arch.so")
        subprocess.run(["gfortran", "-O2", "-shared", "-fPIC", source, "-o", built], check=True)
        routine = ctypes.CDLL(str(built)).linear_arch
    samples = np.asfortranarray(arch_samples())
    params, model = np.empty((samples.shape[1], 4)), vc.ARCH(3, mean="zero", estimator="linear")
    ours, peer = race(
        lambda: model.fit_many(samples, threads=1),
        lambda: routine(*samples.shape, 3, samples.ctypes, params.ctypes),
    )
    unbound = (ours.result.status == "converged").to_numpy()
    apart = np.abs(ours.result.params.to_numpy() - params)[unbound].max()
    words = f"estimates within {apart:.0e} on the {unbound.sum():,} that meet no bound"
    job = "10,000 linear ARCH(3) fits, T = 1,000"
    yield Row(job, "Fortran, -O2", ours.seconds, peer.seconds, words, apart < 1e-8)


CASES = [other_programs, fortran]
