"""What an ARIMA fit knows, as plain arrays, for the code that computes from it."""

from dataclasses import dataclass

import numpy as np

from volcast.arima.design import Design
from volcast.common.result import Floats, Result


@dataclass(frozen=True, eq=False, repr=False)
class ARIMAState(Result):
    """ARMA coefficients, and the regression on a design that they have whitened."""

    design: Design
    arma: Floats
    partials: Floats
    converged: bool | None  # None for given coefficients
    basis: Floats  # Q and R of the whitened design
    triangle: Floats
    slopes: Floats  # on the scaled design
    errors: Floats  # whitened residuals, scaled

    def in_units(self, scaled: Floats) -> Floats:
        return np.asarray(scaled * self.design.scales[0] / self.design.scales[1:])

    @property
    def regression(self) -> Floats:
        """mu, if there is one, and the regressors' coefficients."""
        return self.in_units(self.slopes)[len(self.design.gaps) :]

    @property
    def unit_errors(self) -> Floats:
        """The standard errors of `regression` for a sigma of one."""
        spread = np.linalg.norm(np.linalg.inv(self.triangle), axis=1) / self.design.scales[1:]
        return np.asarray(spread[len(self.design.gaps) :])

    @property
    def noise(self) -> Floats:
        """The differenced series less its regression, scaled."""
        return np.asarray(self.design.rows[0] - self.slopes @ self.design.rows[1:])

    @property
    def size(self) -> int:
        """How many parameters there are, with the variance."""
        return len(self.arma) + len(self.design.names) + 1
