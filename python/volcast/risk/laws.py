"""Tails of the error distributions, and of their scale mixtures, in closed form."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from volcast.common.result import Floats


class Errors(ABC):
    """A distribution with mean zero and variance one. Its shapes are numbers, or columns."""

    has_exponential_moments = True

    @abstractmethod
    def cdf(self, z: Any) -> Any: ...

    @abstractmethod
    def quantile(self, p: Any) -> Any: ...

    @abstractmethod
    def partial_mean(self, z: Any) -> Any:
        """E[e; e < z]"""

    def mirrored(self) -> Self:
        """The distribution of -e."""
        return self


class Normal(Errors):
    def cdf(self, z: Any) -> Any:
        return special.ndtr(z)

    def quantile(self, p: Any) -> Any:
        return special.ndtri(p)

    def partial_mean(self, z: Any) -> Any:
        return -np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class StudentT(Errors):
    nu: Any
    has_exponential_moments = False

    def cdf(self, z: Any) -> Any:
        return special.stdtr(self.nu, z / np.sqrt(1 - 2 / self.nu))

    def quantile(self, p: Any) -> Any:
        return special.stdtrit(self.nu, p) * np.sqrt(1 - 2 / self.nu)

    def partial_mean(self, z: Any) -> Any:
        nu = self.nu
        height = np.sqrt(nu - 2) / ((nu - 1) * special.beta(0.5, nu / 2))
        return -height * (1 + z**2 / (nu - 2)) ** ((1 - nu) / 2)


@dataclass(frozen=True)
class SkewedT(Errors):
    """Hansen (1994): e = (y - a) / b, where y is a t stretched by 1 - skew below zero and by
    1 + skew above."""

    t: StudentT
    skew: Any
    has_exponential_moments = False

    @property
    def _moments(self) -> tuple[Any, Any]:
        a = -4 * self.skew * self.t.partial_mean(0.0)
        return a, np.sqrt(1 + 3 * self.skew**2 - a**2)

    def _locate(self, z: Any) -> tuple[Any, Any]:
        """y, and the stretch on its side."""
        a, b = self._moments
        return (y := a + b * z), 1 + np.where(y < 0, -self.skew, self.skew)

    def cdf(self, z: Any) -> Any:
        y, stretch = self._locate(z)
        return stretch * self.t.cdf(y / stretch) - self.skew * (y >= 0)

    def quantile(self, p: Any) -> Any:
        a, b = self._moments
        upper = p >= (1 - self.skew) / 2
        stretch = 1 + np.where(upper, self.skew, -self.skew)
        return (stretch * self.t.quantile((p + self.skew * upper) / stretch) - a) / b

    def partial_mean(self, z: Any) -> Any:
        (a, b), (y, stretch) = self._moments, self._locate(z)
        return (stretch**2 * self.t.partial_mean(y / stretch) + a * ((y >= 0) - self.cdf(z))) / b

    def mirrored(self) -> Self:
        return replace(self, skew=-self.skew)


@dataclass(frozen=True)
class Ged(Errors):
    """|e / unit|^nu is a gamma variable of shape 1 / nu."""

    nu: Any

    @property
    def _unit(self) -> Any:
        return np.sqrt(special.gamma(1 / self.nu) / special.gamma(3 / self.nu))

    def _half_tail(self, order: int, z: Any) -> Any:
        return special.gammaincc(order / self.nu, np.abs(z / self._unit) ** self.nu) / 2

    def cdf(self, z: Any) -> Any:
        return np.where(z < 0, self._half_tail(1, z), 1 - self._half_tail(1, z))

    def quantile(self, p: Any) -> Any:
        size = special.gammainccinv(1 / self.nu, 2 * np.minimum(p, 1 - p)) ** (1 / self.nu)
        return np.sign(p - 0.5) * self._unit * size

    def partial_mean(self, z: Any) -> Any:
        mean_size = self._unit * special.gamma(2 / self.nu) / special.gamma(1 / self.nu)
        return -mean_size * self._half_tail(2, z)


NORMAL = Normal()


def error_law(dist: str, params: Floats) -> Errors:
    """For a row of each fit's parameters, which end with the shapes."""
    if dist == "skewt":
        return SkewedT(StudentT(params[:, -2:-1]), params[:, -1:])
    if dist == "normal":
        return NORMAL
    return StudentT(params[:, -1:]) if dist == "t" else Ged(params[:, -1:])


@dataclass(frozen=True)
class Law:
    """Many distributions with mean zero, one a row. Each mixes its columns' deviations."""

    deviations: Floats
    weights: Floats
    errors: Errors

    @classmethod
    def of(cls, deviation: Any, errors: Errors = NORMAL) -> "Law":
        column = np.reshape(deviation, (-1, 1))
        return cls(column, np.ones_like(column), errors)

    def mirrored(self) -> "Law":
        return replace(self, errors=self.errors.mirrored())

    def _standardised(self, x: Floats) -> Floats:
        return np.asarray(x[:, None] / np.maximum(self.deviations, 1e-300))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray((self.weights * self.errors.cdf(self._standardised(x))).sum(axis=1))

    def quantile(self, p: float) -> Floats:
        each = self.deviations * self.errors.quantile(p)
        low, high = each.min(axis=1), each.max(axis=1)
        for _ in range(60 if each.shape[1] > 1 else 0):
            middle = (low + high) / 2
            short = self.cdf(middle) < p
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(low)

    def tail_mean(self, p: float) -> Floats:
        """E[X | X < quantile(p)]"""
        partial = self.errors.partial_mean(self._standardised(self.quantile(p)))
        return np.asarray((self.weights * self.deviations * partial).sum(axis=1) / p)

    def tail_mean_of_exp(self, p: float, rate: float) -> Floats:
        """E[exp(rate X) | X < quantile(p)], which is infinite for a t and a negative rate."""
        if isinstance(self.errors, Normal):
            spread, z = rate * self.deviations, self._standardised(self.quantile(p))
            terms = self.weights * np.exp(spread**2 / 2) * special.ndtr(z - spread)
            return np.asarray(terms.sum(axis=1) / p)
        if rate < 0 and not self.errors.has_exponential_moments:
            return np.full(len(self.deviations), np.inf)
        nodes, weights = np.polynomial.laguerre.laggauss(40)
        kept = nodes < 40
        values = [np.exp(rate * self.quantile(p * np.exp(-node))) for node in nodes[kept]]
        return np.asarray(weights[kept] @ values)
