"""The options of the models that are estimated: the mean, the errors, and restrictions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from volcast import _core
from volcast.common.arguments import check_choice, check_integer, check_number, listing
from volcast.common.errors import InputError
from volcast.common.result import Floats
from volcast.data.inputs import FrameLike, SeriesLike, as_floats, place
from volcast.data.regressors import first_collinear, named_regressors
from volcast.volatility.model import VolatilityModel
from volcast.volatility.status import selected

if TYPE_CHECKING:
    from volcast.risk.laws import Law

DISTRIBUTIONS = {"normal": "normal", "t": "Student t", "skewt": "skewed t", "ged": "GED"}
IN_MEAN = ("variance", "volatility", "log_variance")
MEAN_TERMS = ("ar", "ma", "in_mean", "mean_regressors")


def _names(option: str, given: object) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(name, str) for name in listed) or len(set(listed)) < len(listed):
        raise InputError(f"{option} takes the distinct names of columns of x; x itself goes to fit")
    return tuple(map(str, listed))


@dataclass(frozen=True, kw_only=True)
class EstimatedModel(VolatilityModel):
    """r_t = mu + sum_i ar_i r_{t-i} + sum_j ma_j z_{t-j} + b'x_t + in_mean g(h_t) + z_t.

    Args:
        mean: "constant" estimates mu, "zero" holds it at 0.
        dist: "normal", "t", "skewt" (Hansen 1994) or "ged", each at unit variance.
        ar: the autoregressive order of the mean.
        ma: the moving-average order of the mean.
        in_mean: g is the "variance", the "volatility" or the "log_variance".
        initial_returns: the `ar` returns before the first, oldest first. By default the mean.
        mean_regressors: the names of the columns of `x` that enter the mean.
        variance_regressors: the names of the columns of `x` that enter the variance.
        fixed: values for parameters that are not to be estimated, by name.
        max_persistence: a cap, in place of the bound below one.

    Raises:
        InputError: if an option is invalid, or is one that this model cannot take.
    """

    mean: Literal["constant", "zero"] = "constant"
    dist: Literal["normal", "t", "skewt", "ged"] = "normal"
    ar: int = 0
    ma: int = 0
    in_mean: Literal["variance", "volatility", "log_variance"] | None = None
    initial_returns: Sequence[float] = ()
    mean_regressors: Sequence[str] = ()
    variance_regressors: Sequence[str] = ()
    fixed: Mapping[str, float] | tuple[tuple[str, float], ...] = ()
    max_persistence: float | None = None
    _distributions: ClassVar[tuple[str, ...]] = tuple(DISTRIBUTIONS)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("mean", self.mean, ("constant", "zero"))
        check_choice("dist", self.dist, DISTRIBUTIONS)
        if self.dist not in self._distributions:
            takes = listing(map(repr, self._distributions), "or")
            raise InputError(f"{type(self).__name__} takes dist={takes}, not {self.dist!r}")
        check_integer("ar", self.ar, 0, 25)
        check_integer("ma", self.ma, 0, 25)
        if self.in_mean is not None:
            check_choice("in_mean", self.in_mean, IN_MEAN)
        cap = self.max_persistence
        if cap is not None and not 0 < check_number("max_persistence", cap) <= 1:
            raise InputError(f"max_persistence must be above 0 and at most 1, not {cap:g}")
        self._freeze_collections()
        self._check_variance_options()
        if self.fixed or self.regressor_names or self.ar or self.ma:
            self._check_parameters()

    def _freeze_collections(self) -> None:
        """As tuples, so that a model can be hashed."""
        earlier = self.initial_returns
        if not isinstance(earlier, tuple) or earlier:  # the default needs no slow conversion
            earlier = tuple(as_floats(earlier, "initial_returns").ravel().tolist())
        if earlier and not (len(earlier) == self.ar and np.isfinite(earlier).all()):
            raise InputError(f"with ar={self.ar}, initial_returns takes {self.ar} finite values")
        try:
            fixed = dict(self.fixed)
        except (TypeError, ValueError):
            raise InputError(f"fixed must map names to values, not {self.fixed!r}") from None
        frozen = {
            "initial_returns": earlier,
            "mean_regressors": _names("mean_regressors", self.mean_regressors),
            "variance_regressors": _names("variance_regressors", self.variance_regressors),
            "fixed": tuple(sorted((str(k), check_number(k, v)) for k, v in fixed.items())),
        }
        for name, value in frozen.items():
            object.__setattr__(self, name, value)

    def _check_variance_options(self) -> None:
        """Each model checks its own fields here."""

    def _refuse(self, what: str, *options: str) -> None:
        for option in fields(self):
            if option.name in options and getattr(self, option.name) != option.default:
                raise InputError(f"{what} cannot take {option.name}")

    def _check_parameters(self) -> None:
        try:
            native = self._native()
        except ValueError as error:
            raise InputError(f"{self.name}: {error}") from None
        if unknown := [name for name in dict(self.fixed) if name not in native.names()]:
            raise InputError(
                f"{self.name} has no {unknown[0]!r} to fix, only {listing(native.names(), most=64)}"
            )
        if broken := selected(native.constraints(), native.unmeetable()):
            raise InputError(
                f"with these fixed values {self.name} cannot satisfy {listing(broken)}"
            )

    @property
    def description(self) -> str:
        """The name, with the options that matter."""
        terms = [f"ARMA({self.ar},{self.ma})"] * bool(self.ar or self.ma) + list(
            self.mean_regressors
        )
        terms += [self.in_mean.replace("_", " ")] if self.in_mean else []
        parts = [
            self.name
            + f" with {listing(self.variance_regressors)}" * bool(self.variance_regressors),
            f"{self.mean} mean" + f" plus {listing(terms)}" * bool(terms),
            f"{DISTRIBUTIONS[self.dist]} errors",
            *(f"{name} = {value:g}" for name, value in dict(self.fixed).items()),
        ]
        if self.max_persistence is not None:
            parts.append(f"persistence at most {self.max_persistence:g}")
        return ", ".join(parts)

    @property
    def regressor_names(self) -> list[str]:
        """The columns of `x` that the model reads."""
        return list(dict.fromkeys([*self.mean_regressors, *self.variance_regressors]))

    @property
    def _not_estimated(self) -> list[str]:
        return list(dict(self.fixed))

    @property
    def _level_is_positive(self) -> bool:
        """Whether the variance equation's left side must stay above zero."""
        return True

    @property
    def _variance_is_driven(self) -> bool:
        return bool(self.variance_regressors)

    def _bad_roots(self, params: Floats) -> str:
        if max(self.ar, self.ma) < 2 or not np.isfinite(params).all():  # one lag has its bounds
            return ""
        ar, ma = np.split(params[self.mean == "constant" :], [self.ar, self.ar + self.ma])[:2]
        for polynomial, words in (
            (ma, "the MA part is not invertible, so the residuals are not the shocks"),
            (-ar, "the AR part is not stationary, so the mean forecast explodes"),
        ):
            if np.abs(np.roots([1, *polynomial])).max(initial=0) > 1 + 1e-4:
                return words
        return ""

    def _intercepts(self, params: Floats, x: Floats) -> Floats | None:
        """`params` may have a row for each day."""
        if not (self.variance_regressors and self._level_is_positive):
            return None
        named = dict(zip(self.param_names, params.T, strict=True))
        terms = zip(
            self.variance_regressors, self._rows_of(self.variance_regressors, x), strict=True
        )
        shift = sum(named[f"variance[{name}]"] * row for name, row in terms)
        return np.asarray(named[self._intercept] + shift)

    def _rows_of(self, names: Iterable[str], x: Floats) -> Floats:
        return x.take([self.regressor_names.index(name) for name in names], axis=0)

    def _options(self, x: Floats | None) -> dict[str, object]:
        options = super()._options(x) | {"mean": self.mean, "dist": self.dist}
        for name in (*MEAN_TERMS, "initial_returns", "variance_regressors", "max_persistence"):
            if value := getattr(self, name):
                options[name] = value
        if x is not None and len(x):
            rows = self._rows_of([*self.mean_regressors, *self.variance_regressors], x)
            options["x"] = np.vstack([rows, x[len(self.regressor_names) :]])
        return options | {"fixed": dict(self.fixed)}

    def _variance_equation(self, params: Floats, x: Floats) -> tuple[_core.Model, Floats]:
        # Given a start-up variance, every model begins at the level that its caller passes.
        options = {"mean": "zero", "dist": self.dist, "initial_variance": 1.0}
        native = self._build(_core.Specification(**options, **self._measured(None)))
        named = dict(zip(self.param_names, params, strict=True))
        own = np.array([named[name] for name in native.names()])
        if self.variance_regressors:
            averages = self._rows_of(self.variance_regressors, x).mean(axis=1)
            slopes = [named[f"variance[{name}]"] for name in self.variance_regressors]
            own[native.names().index(self._intercept)] += averages @ slopes
        return native, own

    def _completed(self, given: dict[Any, float]) -> dict[Any, float]:
        for name, value in dict(self.fixed).items():
            if given.setdefault(name, value) != value:
                raise InputError(f"{name} is fixed at {value:g}, but was given as {given[name]:g}")
        return given

    def _next_law(self, params: Floats, states: Floats, variances: Floats) -> "Law":
        from volcast.risk.laws import Law, error_law

        return Law.of(np.sqrt(variances), error_law(self.dist, params))

    def _regressors(self, x: FrameLike, index: pd.Index, returns: SeriesLike = None) -> Floats:
        names = self.regressor_names
        if not names:
            return super()._regressors(x, index)
        if x is None:
            raise InputError(f"x must give {listing(names)} for each of these {len(index):,} rows")
        rows = named_regressors(x, names, index, returns)
        negative = np.argwhere(self._rows_of(self.variance_regressors, rows) < 0)
        if len(negative) and self._level_is_positive:
            row, day = negative[0]
            raise InputError(
                f"regressor {self.variance_regressors[row]!r} is negative at {place(index, day)}, "
                f"so the variance of {self.name} could be; EGARCH takes any sign"
            )
        return rows

    def _sample_regressors(
        self, x: FrameLike, index: pd.Index, returns: SeriesLike = None
    ) -> Floats:
        rows, fixed = self._regressors(x, index, returns), dict(self.fixed)
        if not len(rows):
            return rows
        for equation, names, has_intercept in (
            ("mean", self.mean_regressors, self.mean == "constant" and "mu" not in fixed),
            ("variance", self.variance_regressors, self._intercept not in fixed),
        ):
            if free := [name for name in names if f"{equation}[{name}]" not in fixed]:
                design = np.vstack(
                    [np.ones((int(has_intercept), len(index))), self._rows_of(free, rows)]
                )
                if (at := first_collinear(design)) is not None:
                    raise InputError(
                        f"regressor {free[at - has_intercept]!r} is constant, or collinear with "
                        f"the others in the {equation}"
                    )
        return rows
