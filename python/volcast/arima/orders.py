"""The orders of an ARIMA model, and the polynomials and differences that follow from them."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from volcast import _core
from volcast.common.arguments import check_choice, check_flag, check_integer
from volcast.common.errors import InputError
from volcast.common.result import Floats


def _orders(name: str, given: Any, limits: dict[str, int]) -> tuple[int, ...]:
    if not isinstance(given, tuple | list) or len(given) != len(limits):
        raise InputError(f"{name} must be ({', '.join(limits)}), not {given!r}")
    return tuple(
        check_integer(k, value, 0, most)
        for (k, most), value in zip(limits.items(), given, strict=True)
    )


@dataclass(frozen=True)
class Orders:
    """All that a fit needs of its model. `ARIMA` describes the fields, and makes the fits."""

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int] | None = None
    method: Literal["exact", "conditional"] = field(default="exact", kw_only=True)
    constant: bool | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", _orders("order", self.order, {"p": 50, "d": 4, "q": 50}))
        if self.seasonal_order is not None:
            seasonal = _orders(
                "seasonal_order", self.seasonal_order, {"P": 10, "D": 2, "Q": 10, "s": 10_000}
            )
            check_integer("the period s", seasonal[3], 2 * any(seasonal[:3]))
            object.__setattr__(self, "seasonal_order", seasonal if any(seasonal[:3]) else None)
        check_choice("method", self.method, ("exact", "conditional"))
        check_flag("constant", self.constant or False)

    @property
    def _seasonal(self) -> tuple[int, int, int, int]:
        return self.seasonal_order or (0, 0, 0, 1)

    @property
    def _counts(self) -> tuple[int, int, int, int]:
        return self.order[0], self.order[2], self._seasonal[0], self._seasonal[2]

    @property
    def name(self) -> str:
        """A short name, with the orders."""
        season = "({},{},{})[{}]".format(*self._seasonal) if self.seasonal_order else ""
        return "ARIMA({},{},{})".format(*self.order) + season

    @property
    def lost(self) -> int:
        """How many observations differencing uses up."""
        return self.order[1] + self._seasonal[1] * self._seasonal[3]

    @property
    def conditioned(self) -> int:
        """How many more the conditional method takes as given."""
        return (
            0 if self.method == "exact" else self.order[0] + self._seasonal[0] * self._seasonal[3]
        )

    @property
    def has_constant(self) -> bool:
        """Whether a constant is estimated."""
        return self.lost == 0 if self.constant is None else self.constant

    @property
    def arma_names(self) -> list[str]:
        """The ARMA coefficients' names, in order."""
        kinds = zip(("ar", "ma", "sar", "sma"), self._counts, strict=True)
        return [f"{kind}[{lag + 1}]" for kind, count in kinds for lag in range(count)]

    def difference(self, rows: Floats) -> Floats:
        """Along the last axis.

        Args:
            rows: an array whose last axis is time.

        Returns:
            The rows after the model's ordinary and seasonal differences.
        """
        for lag in [1] * self.order[1] + [self._seasonal[3]] * self._seasonal[1]:
            rows = rows[..., lag:] - rows[..., :-lag]
        return rows

    def polynomials(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """The full AR, MA and differencing polynomials, lowest power first.

        Args:
            coefficients: the values of `arma_names`.

        Returns:
            Three arrays of coefficients.
        """

        def product(regular: Floats, seasonal: Floats) -> Floats:
            spread = np.zeros(len(seasonal) * self._seasonal[3] + 1)
            spread[:: self._seasonal[3]] = np.append(1.0, seasonal)
            return np.asarray(np.convolve(np.append(1.0, regular), spread), np.float64)

        ar, ma, seasonal_ar, seasonal_ma = np.split(coefficients, np.cumsum(self._counts[:3]))
        impulse = np.zeros(2 * self.lost + 1)
        impulse[self.lost] = 1
        return product(-ar, -seasonal_ar), product(ma, seasonal_ma), self.difference(impulse)

    def _native(self, method: str | None = None) -> _core.Arma:
        return _core.Arma(*self._counts, self._seasonal[3], (method or self.method) == "exact")
