"""Markov-switching GARCH."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.volatility.fit import Fit
from volcast.volatility.model import EstimatedModel


class RegimeFit(Fit):
    """A fit with hidden regimes, numbered from 1 in rising order of long-run variance."""

    def _paths(self) -> tuple[Floats, Floats, Floats]:
        return _core.regime_paths(self.model._native(), self._series.values, self._params)

    def _by_regime(self, values: Floats) -> pd.DataFrame:
        regimes = pd.RangeIndex(1, values.shape[1] + 1, name="regime")
        return pd.DataFrame(values, index=self._series.index, columns=regimes)

    @property
    def regime_variance(self) -> pd.DataFrame:
        return self._by_regime(self._paths()[0])

    @property
    def filtered_probabilities(self) -> pd.DataFrame:
        """Given the returns up to and including each day."""
        return self._by_regime(self._paths()[1])

    @property
    def smoothed_probabilities(self) -> pd.DataFrame:
        """Given all the returns."""
        return self._by_regime(self._paths()[2])

    @property
    def transition_matrix(self) -> pd.DataFrame:
        """Rows are today's regime, columns tomorrow's."""
        params = self.params
        regimes = pd.RangeIndex(1, len(params.filter(like="omega")) + 1)
        free = params.filter(regex=r"^p\[").to_numpy().reshape(len(regimes), -1)
        matrix = np.column_stack([free, 1 - free.sum(axis=1)])
        return pd.DataFrame(matrix, index=regimes.rename("from"), columns=regimes.rename("to"))


@dataclass(frozen=True)
class MSGARCH(EstimatedModel):
    """A GARCH(1,1) recursion for each regime of a hidden Markov chain (Haas, Mittnik and Paolella
    2004). Subscripts name regimes, p[i,j] is the chance of moving from i to j, and the mean and
    the distribution's shape are common to all.

    Args:
        regimes: 2 or 3.
        asymmetric: GJR(1,1) recursions instead.
    """

    regimes: int = 2
    asymmetric: bool = field(default=False, kw_only=True)
    _fit_class: ClassVar[type[Fit]] = RegimeFit

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("regimes", self.regimes, 2, 3)
        check_flag("asymmetric", self.asymmetric)
        if self.initial_variance != "sample":
            raise InputError(
                "regimes start at their long-run variances: initial_variance has no effect"
            )

    @property
    def name(self) -> str:
        return f"MS-{'GJR' if self.asymmetric else 'GARCH'}({self.regimes} regimes)"

    def _native(self) -> _core.Model:
        specification = self._specification(self.mean, self.dist)
        return _core.ms_garch(specification, self.regimes, self.asymmetric)

    def _innovations(self, fit: Fit) -> Floats:
        """Each residual appears 16 times, scaled by the regimes in proportion to their odds."""
        variance, _, smoothed = _core.regime_paths(self._native(), fit._series.values, fit._params)
        shares = (np.arange(16) + np.linspace(0.01, 0.99, len(variance))[:, None]) / 16
        regime = (shares[:, :, None] > smoothed.cumsum(axis=1)[:, None, :-1]).sum(axis=2)
        residuals = (fit._series.values - fit._mean)[:, None]
        return np.ravel(residuals / np.sqrt(np.take_along_axis(variance, regime, axis=1)))
