"""Many fits of one model, a row each."""

from dataclasses import dataclass
from typing import Generic

import pandas as pd

from volcast.common.result import Floats, Integers, Result
from volcast.volatility.equations import Model
from volcast.volatility.status import describe_rows, is_converged


@dataclass(frozen=True, eq=False, repr=False)
class BatchState(Result):
    """What a batch knows, as plain arrays with a row for each of `labels`."""

    labels: pd.Index
    dates: pd.Index  # of the data
    params: Floats
    loglik: Floats
    statuses: Integers
    nobs: Integers


@dataclass(frozen=True, eq=False, repr=False)
class BatchFit(Result, Generic[Model]):
    """A row that could not be fitted has NaN estimates and a status that says why."""

    model: Model
    state: BatchState

    def __len__(self) -> int:
        return len(self.state.labels)

    def __repr__(self) -> str:
        done = f"{self.converged.sum():,} of {len(self):,} converged"
        return f"<{type(self).__name__}: {self.model.description}; {done}>"

    @property
    def params(self) -> pd.DataFrame:
        return pd.DataFrame(
            self.state.params, index=self.state.labels, columns=self.model.param_names
        )

    @property
    def loglik(self) -> pd.Series:
        return pd.Series(self.state.loglik, index=self.state.labels, name="loglik")

    @property
    def converged(self) -> pd.Series:
        return pd.Series(
            is_converged(self.state.statuses), index=self.state.labels, name="converged"
        )

    @property
    def status(self) -> pd.Series:
        words = describe_rows(self.state.statuses, self.model._native(), self.state.dates)
        return pd.Series(words, index=self.state.labels, name="status")

    @property
    def nobs(self) -> pd.Series:
        return pd.Series(self.state.nobs, index=self.state.labels, name="nobs")
