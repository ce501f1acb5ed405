"""Markov-switching GARCH."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.volatility.equations import Model
from volcast.volatility.estimated import MEAN_TERMS, EstimatedModel
from volcast.volatility.fit import Fit
from volcast.volatility.history import Stretch

if TYPE_CHECKING:
    from volcast.risk.laws import Law


def _transitions(params: Floats, names: list[str], count: int) -> Floats:
    """A transition matrix for each row of parameters."""
    free = params[:, [name.startswith("p[") for name in names]].reshape(len(params), count, -1)
    return np.concatenate([free, 1 - free.sum(axis=2, keepdims=True)], axis=2)


@dataclass(frozen=True, eq=False, repr=False)
class RegimeFit(Fit[Model]):
    """A fit with hidden regimes, numbered from 1 in rising order of long-run variance."""

    def _paths(self) -> tuple[Floats, Floats, Floats]:
        return _core.regime_paths(self.model._native(), self.state.series.values, self.state.params)

    def _by_regime(self, values: Floats) -> pd.DataFrame:
        regimes = pd.RangeIndex(1, values.shape[1] + 1, name="regime")
        return pd.DataFrame(values, index=self.state.series.index, columns=regimes)

    @property
    def regime_variance(self) -> pd.DataFrame:
        """Each regime's own variance on each day."""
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
        regimes = pd.RangeIndex(1, len(self.params.filter(like="omega")) + 1)
        matrix = _transitions(self.state.params[None], self.model.param_names, len(regimes))[0]
        return pd.DataFrame(matrix, index=regimes.rename("from"), columns=regimes.rename("to"))


@dataclass(frozen=True)
class MSGARCH(EstimatedModel):
    """A GARCH(1,1) recursion for each regime of a hidden Markov chain (Haas, Mittnik and Paolella
    2004). Subscripts name regimes, p[i,j] is the chance of moving from i to j, and the mean and
    the distribution's shape are common to all.

    Args:
        regimes: 2 or 3.
        asymmetric: GJR(1,1) recursions instead.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    regimes: int = 2
    asymmetric: bool = field(default=False, kw_only=True)
    _fit_class: ClassVar[type[Fit]] = RegimeFit

    def _check_variance_options(self) -> None:
        check_integer("regimes", self.regimes, 2, 3)
        check_flag("asymmetric", self.asymmetric)
        self._refuse("MS-GARCH", *MEAN_TERMS, "variance_regressors")
        if self.initial_variance != "sample":
            raise InputError(
                "regimes start at their long-run variances: initial_variance has no effect"
            )

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        return f"MS-{'GJR' if self.asymmetric else 'GARCH'}({self.regimes} regimes)"

    def _build(self, specification: _core.Specification) -> _core.Model:
        return _core.make_model(
            "ms_garch", specification, regimes=self.regimes, asymmetric=self.asymmetric
        )

    def _loglik(self, params: Floats, days: Stretch) -> float:
        return _core.differentiate(self._native(), days.series.values, params, 1.0, False)[0]

    def _next_law(self, params: Floats, states: Floats, variances: Floats) -> "Law":
        """A state holds each regime's next variance, then the filtered probabilities."""
        count = self.regimes
        moves = _transitions(params, self.param_names, count)
        weights = np.einsum("ti,tij->tj", states[:, count : 2 * count], moves)
        single = super()._next_law(params, states, variances)
        return replace(single, deviations=np.sqrt(states[:, :count]), weights=weights)

    def _innovations(self, params: Floats, days: Stretch) -> Floats:
        """Each residual appears 16 times, scaled by the regimes in proportion to their odds."""
        variance, _, smoothed = _core.regime_paths(self._native(), days.series.values, params)
        shares = (np.arange(16) + np.linspace(0.01, 0.99, len(variance))[:, None]) / 16
        regime = (shares[:, :, None] > smoothed.cumsum(axis=1)[:, None, :-1]).sum(axis=2)
        residuals = days.residuals[:, None]
        return np.ravel(residuals / np.sqrt(np.take_along_axis(variance, regime, axis=1)))
