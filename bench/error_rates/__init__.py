"""How often each test and interval is wrong. Each module's `section(samples)` writes its part of
docs/error-rates.md."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Markdown, with floats to three decimals."""
    lines = [header, ["---"] * len(header), *rows]
    cells = [[f"{c:.3f}" if isinstance(c, float) else str(c) for c in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
