"""The options of a correlation model, and how its parameters map to the core's."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice, check_flag
from volcast.common.errors import InputError
from volcast.common.generics import TypeVar
from volcast.common.result import Floats, Integers
from volcast.volatility.garch import GARCH
from volcast.volatility.model import VolatilityModel

Structure = Literal["scalar", "common_persistence", "diagonal", "equicorrelation", "constant"]

_MARGINS = GARCH(mean="zero", variance_targeting=True)


@dataclass(frozen=True)
class Dynamics:
    """All that a fit needs of its model. `RDCC` describes the fields, and makes the fits."""

    structure: Structure = "scalar"
    margins: VolatilityModel = field(default=_MARGINS, kw_only=True)
    likelihood: Literal["full", "composite"] = field(default="full", kw_only=True)
    pairs: Literal["chain", "all"] = field(default="chain", kw_only=True)
    dist: Literal["normal", "t"] = field(default="normal", kw_only=True)
    asymmetric: bool = field(default=False, kw_only=True)
    target: Literal["sample", "shrinkage"] = field(default="sample", kw_only=True)

    def __post_init__(self) -> None:
        check_choice("structure", self.structure, get_args(Structure))
        check_choice("likelihood", self.likelihood, ("full", "composite"))
        check_choice("pairs", self.pairs, ("chain", "all"))
        check_choice("dist", self.dist, ("normal", "t"))
        check_choice("target", self.target, ("sample", "shrinkage"))
        if check_flag("asymmetric", self.asymmetric) and self.structure == "constant":
            raise InputError("a constant correlation cannot respond to falls")
        if self.asymmetric and self._rotated:
            raise InputError(
                "a rotated return mixes every asset, so its falls are no asset's own; asymmetric "
                'is for the structures "scalar" and "equicorrelation"'
            )
        if not isinstance(self.margins, VolatilityModel):
            raise InputError(f"margins must be a volatility model, not {self.margins!r}")
        if self.margins.regressor_names:
            raise InputError("the margins of an RDCC cannot have regressors")
        if self.margins.takes_measure:
            raise InputError(
                f"the margins of an RDCC need a likelihood of returns, unlike {self.margins.name}"
            )
        if self.likelihood == "composite" and self.structure != "scalar":
            raise InputError('the composite likelihood is for structure="scalar" only')
        if self.pairs != "chain" and self.likelihood == "full":
            raise InputError('pairs has no effect unless likelihood="composite"')

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        traits = [self.structure.replace("_", " "), *["asymmetric"] * self.asymmetric]
        traits += ["Student t"] * (self.dist == "t") + ["shrunk target"] * self._shrinks
        return f"RDCC ({', '.join(traits)})"

    @property
    def _shrinks(self) -> bool:
        return self.target == "shrinkage"

    @property
    def _extras(self) -> list[str]:
        """The parameters that follow the weights."""
        return ["g"] * self.asymmetric + ["nu"] * (self.dist == "t")

    def _problem(
        self, residuals: Floats, realized: Floats | None, pairs: Integers, target: Floats | None
    ) -> _core.CorrelationProblem:
        traits = bool(self.asymmetric), self.dist == "t"
        return _core.CorrelationProblem(self.structure, residuals, realized, pairs, *traits, target)

    def _target(self, residuals: Floats) -> Floats | None:
        """Packed, unless it is the sample's own second moment."""
        return _core.shrunk_target(residuals) if self._shrinks else None

    def param_names(self, assets: pd.Index) -> list[str]:
        """The names of the correlation parameters.

        Args:
            assets: the assets' names.

        Returns:
            The names, in order.
        """
        each = {letter: [f"{letter}[{asset}]" for asset in assets] for letter in "ab"}
        names = {
            "constant": [],
            "common_persistence": [*each["a"], "lambda"],
            "diagonal": each["a"] + each["b"],
        }
        return names.get(self.structure, ["a", "b"]) + self._extras

    @property
    def _rotated(self) -> bool:
        return self.structure in ("common_persistence", "diagonal")

    def _weights(self, params: Floats) -> tuple[Floats, Floats]:
        """a and b: one of each, or one for each asset."""
        params = params[: len(params) - len(self._extras)]
        if self.structure == "common_persistence":
            return params[:-1], params[-1] - params[:-1]
        a, b = np.split(params if len(params) else np.zeros(2), 2)
        return a, b

    def _dynamics(self, params: Floats) -> Floats:
        """The parameters as the core takes them."""
        weights = np.maximum(np.concatenate(self._weights(params)), 0)
        extras = self._shape_inverted(params[len(params) - len(self._extras) :])
        return np.append(np.sqrt(weights) if self._rotated else weights, extras)

    def _shape_inverted(self, extras: Floats) -> Floats:
        """The core has 1 / nu for nu."""
        powers = [-1.0 if name == "nu" else 1.0 for name in self._extras]
        return np.asarray(extras ** np.array(powers))

    def _params(self, dynamics: Floats) -> Floats:
        """The inverse of `_dynamics`, for a row of each fit."""
        dynamics, extras = np.split(dynamics, [dynamics.shape[1] - len(self._extras)], axis=1)
        weights = dynamics**2 if self._rotated else dynamics
        if self.structure == "common_persistence":
            a, b = np.split(weights, 2, axis=1)
            weights = np.column_stack([a, a[:, 0] + b[:, 0]])
        elif self.structure == "constant":
            weights = weights[:, :0]
        return np.hstack([weights, self._shape_inverted(extras)])

    def _pairs(self, residuals: Floats, realized: Floats | None) -> Integers:
        if realized is not None and (
            self.likelihood == "composite" or self.structure == "constant"
        ):
            raise InputError("realized covariances have no effect on a constant or composite model")
        if realized is not None and self.asymmetric:
            raise InputError(
                "a realized correlation has no sign, so it cannot drive an asymmetric model"
            )
        if self.likelihood == "full":
            return np.empty(0, np.int64)
        if self.pairs == "all":
            return np.column_stack(np.triu_indices(residuals.shape[1], 1)).ravel()
        unit = residuals / np.linalg.norm(residuals, axis=0)
        return np.repeat(np.argsort(unit.sum(axis=1) @ unit), 2)[1:-1]


Model = TypeVar("Model", bound=Dynamics, covariant=True, default=Any)
