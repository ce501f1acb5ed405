"""Starts the volcast command. It lies outside the package so as to run before that is imported."""

import gc
import os
import signal
import sys


def _tune_process() -> None:
    """Settings for a short process of our own, which a library could not make for its host."""
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    sys.setswitchinterval(0.0005)  # between its calls, the core waits less for a thread that draws
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # idle threads spin for 2^20 cycles


def main() -> None:
    """Until the imports are done there is nothing to tidy, so Ctrl-C just ends the process."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _tune_process()
    from volcast.cli import main as run

    signal.signal(signal.SIGINT, usual)
    run()
