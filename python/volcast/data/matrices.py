"""A stack of asset-by-asset matrices with its labels."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd

from volcast.common.result import Floats
from volcast.data.units import KEY, Units, write_record


class Matrices(np.ndarray[Any, np.dtype[np.float64]]):
    """A read-only T x N x N array, with `index` for its first axis and `assets` for the others.

    Slices and arithmetic give plain arrays. Covariances know the `units` of their returns, if those
    were recorded, and `at` passes them on.
    """

    index: pd.Index | None = None
    assets: pd.Index | None = None
    units: Units | None = None

    def __new__(
        cls, values: Floats, index: pd.Index, assets: pd.Index, units: Units | None = None
    ) -> Self:
        stack = np.reshape(values, (len(index), len(assets), len(assets))).view(cls)
        stack.index, stack.assets, stack.units = index, assets, units
        stack.flags.writeable = False
        return stack

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> Any:
        if self.index is None:
            return np.asarray(self).__reduce__()
        return type(self), (np.asarray(self), self.index, self.assets, self.units)

    def to_frame(self) -> pd.DataFrame:
        """A row for each (label, asset), as pandas lays out rolling covariances.

        Returns:
            A table with a column for each asset.
        """
        assert self.index is not None
        assert self.assets is not None
        rows = pd.MultiIndex.from_product([self.index, self.assets])
        return pd.DataFrame(np.reshape(np.asarray(self), (len(rows), -1)), rows, self.assets)

    def at(self, label: Hashable) -> pd.DataFrame:
        """One matrix.

        Args:
            label: a label in `index`.

        Returns:
            A square table, by asset.

        Raises:
            KeyError: if there is no such label.
        """
        assert self.index is not None
        matrix = pd.DataFrame(self[self.index.get_loc(label)], self.assets, self.assets)
        if self.units is not None:
            matrix.attrs[KEY] = write_record(self.units, matrix.columns, np.sqrt(np.diag(matrix)))
        return matrix

    def pair(self, first: Hashable, second: Hashable) -> pd.Series:
        """One entry of every matrix.

        Args:
            first: one asset.
            second: another, or the same.

        Returns:
            A Series over `index`.

        Raises:
            KeyError: if there is no such asset.
        """
        assert self.assets is not None
        i, j = self.assets.get_loc(first), self.assets.get_loc(second)
        return pd.Series(self[:, i, j], index=self.index, name=f"{first}, {second}")
