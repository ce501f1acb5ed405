"""Writes docs/api.md from the package's signatures and docstrings."""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import volcast as vc
from volcast.backtest.comparison import RealityCheck, SuperiorPredictiveAbility
from volcast.common.result import Result
from volcast.data.matrices import Matrices
from volcast.diagnostics.outcome import TestResult

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
AREAS = {
    "data": "Data",
    "diagnostics": "Diagnostics",
    "breaks": "Variance breaks",
    "arima": "ARIMA and outliers",
    "volatility": "Volatility",
    "storage": "Saved fits",
    "backtest": "Backtests",
    "universe": "Universes",
    "correlation": "Correlations",
    "risk": "Risk",
    "report": "Report",
    "common": "Errors and the build",
}
INTRODUCTION = """# API reference

Written by `tools/write_api_reference.py`. `help(name)` describes the arguments. `...` stands for
the options that estimated volatility models share, which are in
[Volatility models](volatility.md) and [ARMA means and regressors](mean-and-regressors.md).
"""


def first_paragraph(item: Any) -> str:
    text = vars(item).get("__doc__") if inspect.isclass(item) else item.__doc__
    if not text or text.startswith(f"{item.__name__}("):  # a dataclass's own
        return ""
    return re.sub(r"([|*_<])", r"\\\1", " ".join(text.split("\n\n")[0].split())).replace("`", "")


def brief(model: vc.VolatilityModel) -> str:
    """The call that makes a model, without the options that are at their defaults."""
    values = {field: getattr(model, field.name) for field in dataclasses.fields(model)}
    given = [f"{field.name}={value!r}" for field, value in values.items() if value != field.default]
    return f"{type(model).__name__}({', '.join(given)})"


def call(name: str, item: Any) -> str:
    """The signature without its types."""
    is_model = inspect.isclass(item) and issubclass(item, vc.VolatilityModel)
    shared = (
        {f.name for f in dataclasses.fields(vc.FIGARCH)} - {"truncation"} if is_model else {"self"}
    )
    own = [
        p.replace(annotation=p.empty)
        for p in inspect.signature(item).parameters.values()
        if p.name not in shared
    ]
    text = str(inspect.Signature(own))
    for parameter in own:
        if isinstance(parameter.default, vc.VolatilityModel):
            text = text.replace(repr(parameter.default), brief(parameter.default))
    return name + (text[:-1] + (", ...)" if own else "...)") if is_model else text)


def members(kind: type) -> list[str]:
    names = dict.fromkeys(getattr(kind, "__dataclass_fields__", ()))
    for base in reversed([base for base in kind.__mro__ if base.__module__.startswith("volcast")]):
        for name, item in vars(base).items():
            if isinstance(item, property | cached_property) or inspect.isfunction(item):
                names[call(name, item) if inspect.isfunction(item) else name] = None
    return [f"`{name}`" for name in names if not name.startswith("_")]


def contents(kind: type, listed: set[type]) -> str:
    parent = kind.__bases__[0]
    if parent not in listed:
        return f"Has {', '.join(members(kind))}."
    own = [member for member in members(kind) if member not in members(parent)]
    return f"Has all that `{parent.__name__}` has, and {', '.join(own)}."


def descendants(kind: type) -> set[type]:
    children: list[type] = kind.__subclasses__()
    return {each for child in children for each in (child, *descendants(child))}


def reference() -> str:
    internal = {"Observations", "Panel", "Stretch", "Replicates"}
    internal |= {"FitState", "BatchState", "WalkState", "Scores", "ARIMAState", "CorrelationState"}
    results = {kind for kind in descendants(Result) if kind.__name__ not in internal}
    results |= {vc.VolatilityModel, RealityCheck, SuperiorPredictiveAbility, Matrices, TestResult}
    entries = []
    for name in vc.__all__:
        item = getattr(vc, name)
        if inspect.ismodule(item):
            name, item = "datasets.euro_rates", item.euro_rates
        if item not in results:
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            entries.append(
                (item, f"`vc.{name if is_error else call(name, item)}`", first_paragraph(item))
            )
    for kind in sorted(results, key=lambda kind: kind.__name__):
        entries.append((kind, f"`{kind.__name__}`", contents(kind, results)))
    page = INTRODUCTION
    for area, title in AREAS.items():
        page += f"\n## {title}\n\n"
        for item, head, text in entries:
            if item.__module__.split(".")[1] == area:
                page += f"- {head}" + f"\\\n  {text}" * bool(text) + "\n"
    return page


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
