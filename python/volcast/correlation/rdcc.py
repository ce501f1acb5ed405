"""The rotated dynamic conditional correlation model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from volcast.common.arguments import listing
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.result import Floats
from volcast.correlation.dynamics import Dynamics
from volcast.correlation.dynamics import Structure as Structure
from volcast.correlation.fit import CorrelationFit, standardised
from volcast.correlation.inputs import Panel, as_panel
from volcast.correlation.state import CorrelationState, Margin
from volcast.data.inputs import FrameLike


@dataclass(frozen=True)
class RDCC(Dynamics):
    """G_t = (I - AA' - BB') + A X_{t-1} A' + B G_{t-1} B', and C_t is S G_t S at unit diagonal.

    S is the symmetric root of the standardised returns' second moment, and X is the outer product
    of those returns, or the realized correlation, rotated to have mean I (Noureldin, Shephard and
    Sheppard 2014; Louzis). `a` and `b` are the squares of the entries of the diagonal A and B.

    Args:
        structure: "scalar" is Engle's DCC, with one a and one b. "diagonal" has both for each
            asset, and "common_persistence" has a + b = lambda for all. "equicorrelation" gives
            every pair the scalar model's mean correlation.
        margins: the volatility model of each asset.
        likelihood: "composite" sums bivariate likelihoods, for a scalar model of many assets.
        pairs: those of the composite likelihood. "chain" links neighbours when the assets are
            ranked by their mean correlation; "all" is every pair.
        dist: "t" makes the standardised returns jointly Student t, with the shape `nu`.
        asymmetric: add g (n n' - its mean) to the scalar recursion, for the falls n = min(e, 0)
            (Cappiello, Engle and Sheppard 2006).
        target: "shrinkage" shrinks the eigenvalues of the second moment (Ledoit and Wolf 2022). Use
            it with many assets; they may then outnumber the days.

    Raises:
        InputError: if an option is invalid.
    """

    def fit(
        self, returns: FrameLike, realized: Any = None, *, threads: int | None = None
    ) -> CorrelationFit[Self]:
        """Fit each margin, then the correlations. Days that some asset lacks are dropped.

        Args:
            returns: a table with a column of returns for each asset.
            realized: T x N x N realized covariances, whose correlations then drive the model.
            threads: how many to use; by default every core. The result is the same for any count.

        Returns:
            A `CorrelationFit`.

        Raises:
            InputError: if there are too few assets or days, or a margin cannot be fitted.

        Examples:
            >>> r = vc.returns(vc.datasets.euro_rates()["2020":"2024"][["USD", "JPY"]])
            >>> vc.RDCC().fit(r).forecast(1).correlation.at(1).shape
            (2, 2)
        """
        panel = as_panel(returns, realized, wide=self._shrinks)
        margins = self._fit_margins(panel, threads)
        fit = self._assemble(panel, margins, None, threads)
        if not fit.converged:
            warn(f"{self.name}: {fit.status}", ConvergenceWarning)
        return fit

    def filter(
        self,
        returns: FrameLike,
        params: Mapping[str, float] | pd.Series,
        realized: Any = None,
        *,
        margin_params: pd.DataFrame | None = None,
    ) -> CorrelationFit[Self]:
        """The model at given dynamics. The margins are fitted unless they are given, by row.

        Args:
            returns: a table with a column of returns for each asset.
            params: the parameter values, by name.
            realized: a realized covariance matrix for each day, to drive the correlations.
            margin_params: a table of the margins' parameters, with a row for each asset.

        Returns:
            A `CorrelationFit` at those parameters.

        Raises:
            InputError: if a parameter is missing or out of bounds, or the returns cannot be used.
        """
        panel = as_panel(returns, realized, wide=self._shrinks)
        if margin_params is None:
            margins = self._fit_margins(panel, None)
        elif missing := [name for name in panel.assets if name not in margin_params.index]:
            raise InputError(f"margin_params has no row for {listing(missing)}")
        else:
            rows = enumerate(margin_params.loc[panel.assets].iterrows())
            margins = [self.margins.filter(panel.column(i), row) for i, (_, row) in rows]
        if not hasattr(params, "items"):
            raise InputError("params must give the values by name, as a dict or a Series does")
        names, given = self.param_names(panel.assets), dict(params.items())
        if set(given) != set(names):
            raise InputError(f"{self.name} takes {listing(names) or 'no parameters'}")
        point = np.array([given[name] for name in names], dtype=float)
        a, b = self._weights(point)
        if not ((a >= 0) & (b >= 0) & (a + b < 1)).all():
            raise InputError("the parameters must satisfy a >= 0, b >= 0 and a + b < 1")
        if given.get("g", 0.0) < 0 or not 2 < given.get("nu", 3.0) < np.inf:
            raise InputError("the parameters must satisfy g >= 0 and a finite nu > 2")
        return self._assemble(panel, margins, point, None)

    def _fit_margins(self, panel: Panel, threads: int | None) -> list[Margin]:
        return self.margins._fit_columns(
            [panel.column(i) for i in range(len(panel.assets))], threads
        )

    def _assemble(
        self, panel: Panel, margins: list[Margin], params: Floats | None, threads: int | None
    ) -> CorrelationFit[Self]:
        e = standardised(margins)
        if not (usable := np.isfinite(e).all(axis=0)).all():
            raise InputError(
                f"the margin of {panel.assets[int(np.argmin(usable))]!r} gives no positive variance"
            )
        pairs = self._pairs(e, panel.realized)
        problem = self._problem(e, panel.realized, pairs, target := self._target(e))
        if params is not None and self.asymmetric:
            weight = problem.asymmetry_weight()
            if params[0] + params[1] + weight * params[2] >= 1:
                raise InputError(f"on these returns a + b + {weight:.4f} g must be below 1")
        if params is None:
            dynamics, logliks, flags = problem.fit(thread_count(threads))
            params, loglik, converged = self._params(dynamics)[0], float(logliks[0]), bool(flags[0])
        else:
            loglik = problem.loglik(self._dynamics(params), False, thread_count(threads))[0]
            converged = None
        if not np.isfinite(loglik):
            raise InputError(
                "the standardised returns, or the mean realized correlation, are singular"
            )
        state = CorrelationState(
            self, panel, tuple(margins), e, pairs, params, loglik, converged, target
        )
        return CorrelationFit(state)
