"""The rotated dynamic conditional correlation model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice, listing
from volcast.common.errors import ConvergenceWarning, InputError, warn
from volcast.common.execution import thread_count
from volcast.common.result import Floats, Integers
from volcast.correlation.fit import CorrelationFit, standardised
from volcast.correlation.inputs import Panel, as_panel
from volcast.data.inputs import FrameLike
from volcast.volatility.fit import Fit
from volcast.volatility.garch import GARCH
from volcast.volatility.model import VolatilityModel

Structure = Literal["scalar", "common_persistence", "diagonal", "equicorrelation", "constant"]

_MARGINS = GARCH(mean="zero", variance_targeting=True)


@dataclass(frozen=True)
class RDCC:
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
    """

    structure: Structure = "scalar"
    margins: VolatilityModel = field(default=_MARGINS, kw_only=True)
    likelihood: Literal["full", "composite"] = field(default="full", kw_only=True)
    pairs: Literal["chain", "all"] = field(default="chain", kw_only=True)

    def __post_init__(self) -> None:
        check_choice("structure", self.structure, get_args(Structure))
        check_choice("likelihood", self.likelihood, ("full", "composite"))
        check_choice("pairs", self.pairs, ("chain", "all"))
        if not isinstance(self.margins, VolatilityModel):
            raise InputError(f"margins must be a volatility model, not {self.margins!r}")
        if self.margins.regressor_names:
            raise InputError("the margins of an RDCC cannot have regressors")
        if self.likelihood == "composite" and self.structure != "scalar":
            raise InputError('the composite likelihood is for structure="scalar" only')
        if self.pairs != "chain" and self.likelihood == "full":
            raise InputError('pairs has no effect unless likelihood="composite"')

    @property
    def name(self) -> str:
        return f"RDCC ({self.structure.replace('_', ' ')})"

    def fit(
        self, returns: FrameLike, realized: Any = None, *, threads: int | None = None
    ) -> CorrelationFit:
        """Fit each margin, then the correlations. Days that some asset lacks are dropped.

        Args:
            realized: T x N x N realized covariances, whose correlations then drive the model.
        """
        panel = as_panel(returns, realized)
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
    ) -> CorrelationFit:
        """The model at given dynamics. The margins are fitted unless they are given, by row."""
        panel = as_panel(returns, realized)
        if margin_params is None:
            margins = self._fit_margins(panel, None)
        elif missing := [name for name in panel.assets if name not in margin_params.index]:
            raise InputError(f"margin_params has no row for {listing(missing)}")
        else:
            rows = enumerate(margin_params.loc[panel.assets].iterrows())
            margins = [self.margins.filter(panel.column(i), row) for i, (_, row) in rows]
        names, given = self.param_names(panel.assets), dict(params.items())
        if set(given) != set(names):
            raise InputError(f"{self.name} takes {listing(names) or 'no parameters'}")
        point = np.array([given[name] for name in names], dtype=float)
        a, b = self._weights(point)
        if not ((a >= 0) & (b >= 0) & (a + b < 1)).all():
            raise InputError("the parameters must satisfy a >= 0, b >= 0 and a + b < 1")
        return self._assemble(panel, margins, point, None)

    def param_names(self, assets: pd.Index) -> list[str]:
        each = {letter: [f"{letter}[{asset}]" for asset in assets] for letter in "ab"}
        names = {
            "constant": [],
            "common_persistence": [*each["a"], "lambda"],
            "diagonal": each["a"] + each["b"],
        }
        return names.get(self.structure, ["a", "b"])

    @property
    def _rotated(self) -> bool:
        return self.structure in ("common_persistence", "diagonal")

    def _weights(self, params: Floats) -> tuple[Floats, Floats]:
        """a and b: one of each, or one for each asset."""
        if self.structure == "common_persistence":
            return params[:-1], params[-1] - params[:-1]
        a, b = np.split(params if len(params) else np.zeros(2), 2)
        return a, b

    def _dynamics(self, params: Floats) -> Floats:
        """The parameters as the core takes them."""
        weights = np.maximum(np.concatenate(self._weights(params)), 0)
        return np.sqrt(weights) if self._rotated else weights

    def _params(self, dynamics: Floats) -> Floats:
        """The inverse of `_dynamics`, for a row of each fit."""
        weights = dynamics**2 if self._rotated else dynamics
        if self.structure == "common_persistence":
            a, b = np.split(weights, 2, axis=1)
            return np.column_stack([a, a[:, 0] + b[:, 0]])
        return weights[:, :0] if self.structure == "constant" else weights

    def _pairs(self, residuals: Floats, realized: Floats | None) -> Integers:
        if realized is not None and (
            self.likelihood == "composite" or self.structure == "constant"
        ):
            raise InputError("realized covariances have no effect on a constant or composite model")
        if self.likelihood == "full":
            return np.empty(0, np.int64)
        if self.pairs == "all":
            return np.column_stack(np.triu_indices(residuals.shape[1], 1)).ravel()
        unit = residuals / np.linalg.norm(residuals, axis=0)
        return np.repeat(np.argsort(unit.sum(axis=1) @ unit), 2)[1:-1]

    def _fit_margins(self, panel: Panel, threads: int | None) -> list[Fit]:
        return self.margins._fit_columns(
            [panel.column(i) for i in range(len(panel.assets))], threads
        )

    def _assemble(
        self, panel: Panel, margins: list[Fit], params: Floats | None, threads: int | None
    ) -> CorrelationFit:
        e = standardised(margins)
        if not (usable := np.isfinite(e).all(axis=0)).all():
            raise InputError(
                f"the margin of {panel.assets[int(np.argmin(usable))]!r} gives no positive variance"
            )
        pairs = self._pairs(e, panel.realized)
        problem = _core.CorrelationProblem(self.structure, e, panel.realized, pairs)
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
        return CorrelationFit(self, panel, tuple(margins), e, pairs, params, loglik, converged)
