"""The style that every plot shares. Only plotting code imports this, since it loads Matplotlib."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.files import PathLike, atomic_write
from volcast.common.fonts import drawable, families_for
from volcast.common.summary import printable

GREY, BLUE, RED = "#6b7280", "#1f5fa8", "#c2410c"
PALETTE = (BLUE, RED, "#15803d", "#7e22ce", "#b08900", "#0e7490", "#be185d", GREY)

# None, one Axes, or one for each panel.
Target = Any


def _size(rows: int) -> tuple[float, float]:
    return 9, 1.4 + 2.3 * rows


def detached_axes(rows: int, columns: int) -> tuple[Figure, Any]:
    """A figure that pyplot does not know, so that no window or notebook shows it.

    Its margins are fixed, with room for the widest tick labels: fitting them draws it all twice.
    """
    width, height = _size(rows)
    left, right, bottom, top, across, between = 1.0, 0.25, 0.55, 0.35, 1.05, 0.8  # inches
    margins = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": across * columns / (width - left - right - across * (columns - 1)),
        "hspace": between * rows / (height - bottom - top - between * (rows - 1)),
    }
    figure = Figure(figsize=(width, height), layout="none")  # type: ignore[arg-type]
    return figure, figure.subplots(rows, columns, gridspec_kw=margins)


def panels(ax: Target, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """Styled axes: new ones, the caller's, or a division of the caller's single one."""
    count = rows * columns
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(rows, columns, figsize=_size(rows), layout="constrained")[1]
    axes: list[Any] = list(np.ravel(ax))
    figure = axes[0].figure.figure
    if len(axes) == 1 and count > 1:
        whole = axes[0]
        whole.set_axis_off()
        width, height = 1 / columns, 1 / rows
        axes = [
            whole.inset_axes((j * width, 1 - (i + 0.85) * height, 0.85 * width, 0.75 * height))
            for i in range(rows)
            for j in range(columns)
        ]
    if len(axes) != count:
        raise InputError(f"this plot has {count} panels, but ax holds {len(axes)}")
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e5e7eb", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.set_prop_cycle(color=PALETTE)
    return figure, axes


def literal(name: object) -> str:
    """A name from the user's data, safe from Matplotlib's dollar-sign mathematics, and from its
    rule that a leading underscore keeps a label out of the legend."""
    text = drawable(printable(name)).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def label(ax: Axes, title: object, y: str, x: str | None = None) -> None:
    title, y = literal(title), literal(y)
    ax.set_title(title, loc="left", fontsize=11, fontfamily=families_for(title))
    ax.set_ylabel(y, fontfamily=families_for(y))
    if x is not None:
        ax.set_xlabel(x)


def legend(ax: Axes, columns: int = 4) -> None:
    for text in ax.legend(frameon=False, fontsize=8, ncols=columns).get_texts():
        text.set_fontfamily(families_for(text.get_text()))


def time_axis(ax: Axes, index: pd.Index) -> np.ndarray:
    """Label the x axis for an index, and return where its entries fall."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        ax.set_xlabel("Observation")
        return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))
    locator: Any = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_xlabel("Date")
    return index.tz_localize(None).to_numpy()


def save_figure(figure: Figure, path: PathLike) -> None:
    import matplotlib.pyplot as plt

    kind, kinds = Path(path).suffix[1:].lower(), ("png", "svg", "pdf")
    try:
        if kind not in kinds:
            raise InputError(f"the name of a plot must end in {listing(kinds, 'or')}, not {path}")
        with atomic_write(path) as file:
            figure.savefig(file, format=kind, dpi=130)
    finally:
        plt.close(figure)
