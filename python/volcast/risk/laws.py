"""Tails of normal and Student t distributions, and of their scale mixtures, in closed form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from volcast.common.result import Floats


@dataclass(frozen=True)
class Law:
    """Many distributions symmetric about zero, one a row. Each mixes its columns' deviations.

    `nu` is None for the normal, or a column of degrees of freedom.
    """

    deviations: Floats
    weights: Floats
    nu: Floats | None = None

    @classmethod
    def of(cls, deviation: Any, nu: Any = None) -> "Law":
        column = np.reshape(deviation, (-1, 1))
        return cls(column, np.ones_like(column), None if nu is None else np.reshape(nu, (-1, 1)))

    @property
    def _scales(self) -> Floats:
        return self.deviations if self.nu is None else self.deviations * np.sqrt(1 - 2 / self.nu)

    def quantile(self, p: float) -> Floats:
        """For p up to one half."""
        each = self._scales * (special.ndtri(p) if self.nu is None else special.stdtrit(self.nu, p))
        low, high = each.min(axis=1), each.max(axis=1)
        for _ in range(60 if each.shape[1] > 1 else 0):
            middle = (low + high) / 2
            z = middle[:, None] / self._scales
            mass = special.ndtr(z) if self.nu is None else special.stdtr(self.nu, z)
            short = (self.weights * mass).sum(axis=1) < p
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(low)

    def tail_mean(self, p: float) -> Floats:
        """E[X | X < quantile(p)]"""
        z, nu = self.quantile(p)[:, None] / np.maximum(self._scales, 1e-300), self.nu
        if nu is None:
            partial = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        else:
            density = (1 + z**2 / nu) ** (-(nu + 1) / 2) / (np.sqrt(nu) * special.beta(0.5, nu / 2))
            partial = density * (nu + z**2) / (nu - 1)
        return np.asarray(-(self.weights * self._scales * partial).sum(axis=1) / p)

    def tail_mean_of_exp(self, p: float, rate: float) -> Floats:
        """E[exp(rate X) | X < quantile(p)], which is infinite for a t and a negative rate."""
        if self.nu is None:
            spread, z = rate * self._scales, self.quantile(p)[:, None] / self._scales
            return np.asarray(
                (self.weights * np.exp(spread**2 / 2) * special.ndtr(z - spread)).sum(axis=1) / p
            )
        if rate < 0:
            return np.full(len(self.deviations), np.inf)
        nodes, weights = np.polynomial.laguerre.laggauss(40)
        kept = nodes < 40
        terms = [np.exp(rate * self.quantile(p * np.exp(-node))) for node in nodes[kept]]
        return np.asarray(weights[kept] @ terms)
