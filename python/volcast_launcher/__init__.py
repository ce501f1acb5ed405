"""Starts the volcast command. It lies outside the package so as to run before that is imported."""

import signal


def main() -> None:
    """Until the imports are done there is nothing to tidy, so Ctrl-C just ends the process."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from volcast.cli import main as run

    signal.signal(signal.SIGINT, usual)
    run()
