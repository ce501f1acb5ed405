"""Checks on a covariance matrix, and on numbers given for each of its assets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import as_floats


def as_covariance(
    data: Any, what: str = "covariance", *, invertible: bool = False
) -> tuple[Floats, pd.Index]:
    matrix = np.atleast_2d(as_floats(data, f"the {what} matrix"))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(f"the {what} matrix must be square, not of shape {matrix.shape}")
    assets: pd.Index = pd.RangeIndex(len(matrix))
    if isinstance(data, pd.DataFrame):
        assets = data.columns
        if not isinstance(data.index, pd.RangeIndex) and not data.index.equals(assets):
            raise InputError(f"the {what} matrix's rows and columns name different assets")
    if not np.isfinite(matrix).all():
        raise InputError(f"the {what} matrix holds NaN or infinity")
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = scale.max() or 1.0
    unit = matrix / np.outer(scale, scale)
    if np.abs(unit - unit.T).max() > 1e-8:
        i, j = assets[np.argwhere(np.abs(unit - unit.T) > 1e-8)[0]].tolist()
        raise InputError(f"the {what} matrix is not symmetric: see row {i!r}, column {j!r}")
    lowest = np.linalg.eigvalsh(unit)[0]
    if lowest < -1e-10:
        raise InputError(
            f"the {what} matrix is not positive semi-definite: some portfolio has a negative "
            "variance"
        )
    if invertible and lowest < 1e-12:
        raise InputError(f"the {what} matrix is singular: some portfolio has no variance")
    return matrix, assets


def by_asset(data: Any, assets: pd.Index, what: str, absent: float | None = None) -> Floats:
    """Numbers by name or in order. An asset that is not named gets `absent`, if there is one."""
    if isinstance(data, Mapping | pd.Series):
        if len(named := dict(data.items())) != len(data):
            raise InputError(f"{what} names an asset twice")
        if unknown := [name for name in named if name not in assets]:
            raise InputError(f"{what} names {unknown[0]!r}, but the columns are {listing(assets)}")
        if absent is None and (missing := [name for name in assets if name not in named]):
            raise InputError(f"{what} has no value for {listing(missing)}")
        data = [named.get(name, absent) for name in assets]
    values = np.atleast_1d(as_floats(data, what))
    if values.shape != (len(assets),):
        raise InputError(f"{what} has {values.size} values for {len(assets)} assets")
    if not np.isfinite(values).all():
        raise InputError(f"{what} is not finite for {assets[~np.isfinite(values)].tolist()[0]!r}")
    return values
