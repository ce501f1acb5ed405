"""Many fits of one model, a row each."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.execution import Report
from volcast.common.result import Floats, Integers, Result
from volcast.volatility.equations import Equations, Model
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
    """Many fits of one model.

    A row that could not be fitted has NaN estimates and a status that says why.

    Attributes:
        model: the model that was fitted.
        state: the arrays behind the rest. Their layout is not part of the interface.
    """

    model: Model
    state: BatchState

    def __len__(self) -> int:
        return len(self.state.labels)

    def __repr__(self) -> str:
        done = f"{self.converged.sum():,} of {len(self):,} converged"
        return f"<{type(self).__name__}: {self.model.description}; {done}>"

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, with a row for each fit."""
        return pd.DataFrame(
            self.state.params, index=self.state.labels, columns=self.model.param_names
        )

    @property
    def loglik(self) -> pd.Series:
        """Each row's log-likelihood."""
        return pd.Series(self.state.loglik, index=self.state.labels, name="loglik")

    @property
    def converged(self) -> pd.Series:
        """Whether each row reached a maximum."""
        return pd.Series(
            is_converged(self.state.statuses), index=self.state.labels, name="converged"
        )

    @property
    def status(self) -> pd.Series:
        """How each row's search ended, and any doubt about it."""
        words = describe_rows(self.state.statuses, self.model._native(), self.state.dates)
        return pd.Series(words, index=self.state.labels, name="status")

    @property
    def nobs(self) -> pd.Series:
        """How many observations each row was fitted to."""
        return pd.Series(self.state.nobs, index=self.state.labels, name="nobs")


def fit_each(
    model: Equations,
    values: Floats,
    regressors: Floats,
    measures: Floats,
    decay: float,
    threads: int,
    report: Report | None,
) -> tuple[tuple[Any, ...], Integers]:
    """As the core's fit_many, for columns that each have their own measure."""

    def fit(i: int) -> tuple[Any, ...]:
        native = model._native(np.vstack([regressors, measures[:, i]]))
        unmeasured = ~(measures[:, i] >= 0) & ~np.isnan(
            values[:, i]
        )  # gets a status, as not finite
        column = np.where(unmeasured, np.inf, values[:, i])[:, None]
        estimates, counts = _core.fit_many(native, column, decay, 1, None)
        return *estimates, counts

    found = []
    with ThreadPoolExecutor(threads) as pool:
        for one in pool.map(fit, range(values.shape[1])):
            found.append(one)
            if report:
                report(len(found))
    *estimates, counts = map(np.concatenate, zip(*found, strict=True))
    return tuple(estimates), counts
