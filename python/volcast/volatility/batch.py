"""Many fits of one model, a row each."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from volcast.common.result import Floats, Integers, Result
from volcast.volatility.status import describe_rows, is_converged

if TYPE_CHECKING:
    from volcast.volatility.model import VolatilityModel


@dataclass(frozen=True, eq=False, repr=False)
class BatchFit(Result):
    """A row that could not be fitted has NaN estimates and a status that says why."""

    model: "VolatilityModel"
    _rows: pd.Index
    _dates: pd.Index
    _params: Floats
    _loglik: Floats
    _statuses: Integers
    _nobs: Integers

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        done = f"{self.converged.sum():,} of {len(self):,} converged"
        return f"<{type(self).__name__}: {self.model.description}; {done}>"

    @property
    def params(self) -> pd.DataFrame:
        return pd.DataFrame(self._params, index=self._rows, columns=self.model.param_names)

    @property
    def loglik(self) -> pd.Series:
        return pd.Series(self._loglik, index=self._rows, name="loglik")

    @property
    def converged(self) -> pd.Series:
        return pd.Series(is_converged(self._statuses), index=self._rows, name="converged")

    @property
    def status(self) -> pd.Series:
        words = describe_rows(self._statuses, self.model._native(), self._dates)
        return pd.Series(words, index=self._rows, name="status")

    @property
    def nobs(self) -> pd.Series:
        return pd.Series(self._nobs, index=self._rows, name="nobs")
