"""Fonts for names in any script. Only plotting code imports this, since it loads Matplotlib."""

from functools import cache

from matplotlib import font_manager, rcParams

from volcast.common.errors import DataWarning, warn


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that has gone, or that FreeType cannot read
        return frozenset()


def _cover(text: str) -> tuple[list[str], set[int]]:
    """The installed families that the usual font needs beside it, and what none of them has."""
    missing, families = {ord(letter) for letter in text if not letter.isascii()}, []
    if missing:
        missing -= _characters(font_manager.findfont(font_manager.FontProperties()))
    for font in font_manager.fontManager.ttflist if missing else ():
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if is_plain and "Last Resort" not in font.name and missing & _characters(font.fname):
            families.append(font.name)
            if not (missing := missing - _characters(font.fname)):
                break
    return families, missing


def families_for(text: str) -> list[str]:
    return [*rcParams["font.family"], *_cover(text)[0]]


def drawable(text: str) -> str:
    """With a warning, and a code for each character, where no installed font has them."""
    if missing := _cover(text)[1]:
        warn(
            f"no installed font can draw {text!r}, so the plot shows character codes; install one "
            "such as Noto Sans CJK, and delete Matplotlib's font cache",
            DataWarning,
        )
    return text.translate({code: f"[U+{code:04X}]" for code in missing})
