"""The public functions, classes and results, for the reference and for the check on docstrings."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import volcast as vc
from volcast.backtest.comparison import RealityCheck, SuperiorPredictiveAbility
from volcast.common.result import Result
from volcast.data.matrices import Matrices
from volcast.diagnostics.outcome import TestResult
from volcast.volatility.estimated import EstimatedModel

INTERNAL = {"Observations", "Panel", "Stretch", "Replicates", "Scores"}
INTERNAL |= {"FitState", "BatchState", "WalkState", "ARIMAState", "CorrelationState"}


def _descendants(kind: type) -> set[type]:
    children: list[type] = kind.__subclasses__()
    return {each for child in children for each in (child, *_descendants(child))}


def results() -> list[type]:
    """What calls return. Nobody else makes one, so they have attributes and no arguments."""
    kinds = {kind for kind in _descendants(Result) if kind.__name__ not in INTERNAL}
    kinds |= {RealityCheck, SuperiorPredictiveAbility, Matrices, TestResult}
    return sorted(kinds, key=lambda kind: kind.__name__)


def entries() -> list[Any]:
    named = [getattr(vc, name) for name in vc.__all__ if name != "datasets"]
    return list(dict.fromkeys([*named, vc.datasets.euro_rates, EstimatedModel, *results()]))


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """Its methods, and its properties' functions, with those that it inherits."""
    for name in dir(kind):
        item = inspect.getattr_static(kind, name)
        item = item.fget if isinstance(item, property) else item
        item = item.func if isinstance(item, cached_property) else item
        if name[0] != "_" and inspect.isfunction(item) and item.__module__.startswith("volcast"):
            yield name, item
