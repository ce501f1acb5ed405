"""Loads the widest build of the C++ core that this processor runs, or the one VOLCAST_ISA names."""

import importlib
import importlib.util
import os

from volcast._core import baseline


def _usable_builds() -> list[str]:
    supported = baseline.supported_instruction_sets()
    return [name for name in supported if importlib.util.find_spec(f"{__name__}.{name}")]


available_isas = _usable_builds()
isa = os.environ.get("VOLCAST_ISA", "").lower() or available_isas[-1]
if isa not in available_isas:
    raise ImportError(
        f"VOLCAST_ISA is {isa!r}, but this processor and build offer {', '.join(available_isas)}"
    )

_module = importlib.import_module(f"{__name__}.{isa}")
globals().update({name: item for name, item in vars(_module).items() if name[0] != "_"})
