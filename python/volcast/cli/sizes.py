"""The default test size, for a file that is too short for the usual one."""

from volcast.backtest.defaults import choose_test_size
from volcast.cli.output import note
from volcast.data.frequency import Frequency

_SHORTEST = 20


def fitting_test_size(frequency: Frequency, rows: int, fewest_before: int) -> int:
    """The usual one if it leaves `fewest_before` periods to start from, else a third at most."""
    usual, shorter = choose_test_size(None, frequency, rows), min(rows // 3, rows - fewest_before)
    if rows - usual >= fewest_before or shorter < _SHORTEST:
        return usual
    note(f"the file is short, so the test takes {frequency.count(shorter)}; --test-size sets that")
    return shorter
