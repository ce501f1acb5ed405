"""What every kind of fit needs for its standard errors and its table of estimates."""

import math

import numpy as np
import pandas as pd

from volcast.common.result import Floats
from volcast.common.summary import Grid, fixed, number

_SINGULAR = 1e-11  # the smallest usable eigenvalue, at unit diagonal


def pseudo_inverse(information: Floats, free: Floats) -> tuple[Floats, list[int]]:
    """The inverse over the directions of positive curvature, and the parameters in the others."""
    reduced = free.T @ information @ free
    unit = free / np.sqrt(np.maximum(np.abs(np.diag(reduced)), 1e-300))
    values, vectors = np.linalg.eigh(unit.T @ information @ unit)
    directions = unit @ vectors
    good = values > _SINGULAR
    loading = np.linalg.norm(directions[:, ~good], axis=1)
    flat = np.flatnonzero(loading > 0.05 * np.linalg.norm(directions, axis=1))
    return (directions[:, good] / values[good]) @ directions[:, good].T, flat.tolist()


def _coefficient_row(name: str, estimate: float, error: float) -> list[str]:
    z = estimate / error if error > 0 else math.nan
    pvalue = math.erfc(abs(z) / math.sqrt(2))
    return [name, number(estimate, 6), number(error), fixed(z, 2), fixed(pvalue)]


def coefficient_table(caption: str, params: pd.Series, errors: pd.Series) -> list[Grid | str]:
    """The grid of estimates, then a sentence on each standard error that is missing."""
    rows = [_coefficient_row(str(name), value, errors[str(name)]) for name, value in params.items()]
    grid = Grid(caption, ["", "estimate", "std. error", "z", "p-value"], rows) if rows else ""
    missing = errors.attrs.get("missing", {})
    return [grid, *(f"No standard error for {name}: {why}." for name, why in missing.items())]
