"""Checks on several assets' returns and on their realized covariances."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import DataWarning, InputError, warn
from volcast.common.result import Floats, Result
from volcast.data.frequency import frequency_of
from volcast.data.inputs import (
    FrameLike,
    Observations,
    as_floats,
    as_frame,
    place,
    show_label,
    warn_of_price_columns,
)
from volcast.data.matching import same_dates
from volcast.data.units import Units, record_of, recorded_units, settle_units, typical_sizes


@dataclass(frozen=True, eq=False)
class Panel(Result):
    """Returns on the days that every asset has one."""

    values: Floats
    index: pd.Index
    assets: pd.Index
    realized: Floats | None
    dropped: int
    units_record: str | None = None

    def column(self, i: int) -> Observations:
        values = np.ascontiguousarray(self.values[:, i])
        return Observations(values, self.index, self._names[i], self.units_record)

    def units(self, kind: str | None = None, percent: bool | None = None) -> Units:
        """As stated, else as recorded, else log returns in percent. Warns of any doubt."""
        return settle_units(
            self.units_record, self._names, self.sizes, self.index, kind=kind, percent=percent
        )

    @cached_property
    def known_units(self) -> Units | None:
        if self.units_record is None:
            return None
        return recorded_units(self.units_record, self._names, self.sizes)

    @cached_property
    def sizes(self) -> Floats:
        return typical_sizes(self.values)

    @cached_property
    def _names(self) -> list[Hashable]:
        return self.assets.tolist()


def as_panel(returns: FrameLike, realized: Any = None, *, wide: bool = False) -> Panel:
    """A `wide` one may have more assets than days."""
    values, index, assets = as_frame(returns)
    if len(assets) < 2:
        raise InputError("correlations need at least two assets")
    if assets.has_duplicates:
        raise InputError(f"asset {assets[assets.duplicated()][0]!r} appears twice")
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(f"asset {assets[column]!r} has an infinite value at {place(index, row)}")
    present = ~np.isnan(values)
    common = present.all(axis=1)
    if common.sum() <= (1 if wide else len(assets)):
        sparsest = int(present.sum(axis=0).argmin())
        gaps = (
            "" if present.all() else f" ({assets[sparsest]!r} has {present[:, sparsest].sum():,})"
        )
        raise InputError(
            f"{len(assets):,} assets need more {frequency_of(index).periods} than the "
            f"{common.sum():,} they share{gaps}" + ', or target="shrinkage"' * (not wide)
        )
    warn_of_price_columns(values, assets)
    stack = None if realized is None else _as_realized(realized, index, assets, common)
    if dropped := int((~common).sum()):
        periods = frequency_of(index).periods
        warn(f"{dropped:,} {periods} on which some asset has no return are dropped", DataWarning)
    kept = np.array(values[common] if dropped else values, order="F")
    panel = Panel(kept, index[np.flatnonzero(common)], assets, stack, dropped, record_of(returns))
    check_independent(panel.values, assets)
    return panel


def check_independent(values: Floats, assets: pd.Index) -> None:
    """Name the first asset that the earlier ones explain entirely."""
    from scipy.linalg import lapack

    if flat := np.flatnonzero(np.ptp(values, axis=0) == 0).tolist():
        raise InputError(f"asset {assets[flat[0]]!r} is constant")
    unit = values / np.abs(values).max(axis=0)
    unit -= unit.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    gram = unit.T @ unit
    if len(values) <= len(assets):  # they are collinear by their number, so only twins count
        if len(twins := np.argwhere(np.triu(gram**2, 1) > 1 - 1e-9)):
            first, second = assets[twins[0]].tolist()
            raise InputError(f"asset {second!r} duplicates {first!r}")
        return
    factor, failed = lapack.dpotrf(gram)
    unexplained = np.diag(factor)[: failed - 1 if failed else None] ** 2
    if not failed and unexplained.min() > 1e-9:
        return
    at = int(np.argmax(np.append(unexplained, 0) <= 1e-9))
    weights = np.linalg.lstsq(gram[:at, :at], gram[:at, at], rcond=None)[0]
    sources = assets[:at][np.abs(weights) > 1e-3].tolist()
    relation = "duplicates" if len(sources) == 1 else "is collinear with"
    raise InputError(f"asset {assets.tolist()[at]!r} {relation} {listing(map(repr, sources))}")


def _as_realized(realized: Any, index: pd.Index, assets: pd.Index, kept: Any) -> Floats:
    dates, names = getattr(realized, "index", None), getattr(realized, "assets", None)
    if isinstance(realized, pd.DataFrame) and realized.index.nlevels == 2:
        dates, names = realized.index.unique(0), realized.columns
        rows = pd.MultiIndex.from_product([dates, names])
        realized = realized.reindex(rows).to_numpy().reshape(len(dates), len(names), -1)
    stack = as_floats(realized, "the realized covariances")
    if names is not None and not isinstance(assets, pd.RangeIndex):
        if odd := names.symmetric_difference(assets, sort=False).tolist():
            raise InputError(
                "only one of the returns and the realized covariances has "
                f"{listing(map(repr, odd))}"
            )
        order = names.get_indexer(assets)
        stack = stack[:, order][:, :, order]
    if (
        isinstance(dates, pd.Index)
        and not isinstance(index, pd.RangeIndex)
        and not same_dates(index, dates, ("the returns", "the realized covariances"))
    ):
        odd = dates.symmetric_difference(index, sort=False).tolist()
        detail = f"{show_label(odd[0])} is in only one" if odd else "they are in another order"
        raise InputError(f"the returns and the realized covariances have different dates: {detail}")
    if stack.shape != (expected := (len(index), len(assets), len(assets))):
        raise InputError(f"the realized covariances have shape {stack.shape}, not {expected}")

    stack, days = np.ascontiguousarray(stack[kept]), index[kept]

    def refuse(bad: Any, problem: str) -> None:
        if bad.any():
            raise InputError(
                f"the realized covariance at {place(days, int(bad.argmax()))} {problem}"
            )

    refuse(~np.isfinite(stack).all(axis=(1, 2)), "is not finite")
    variances = np.diagonal(stack, axis1=1, axis2=2)
    refuse((variances < 0).any(axis=1), "is not positive semi-definite")
    refuse((variances == 0).any(axis=1), "has a variance of zero, and so no correlations")
    correlations = stack / np.sqrt(variances[:, :, None] * variances[:, None, :])
    refuse(
        np.abs(correlations - correlations.swapaxes(1, 2)).max(axis=(1, 2)) > 1e-6,
        "is not symmetric",
    )
    refuse(np.linalg.eigvalsh(correlations)[:, 0] < -1e-6, "is not positive semi-definite")
    return stack
