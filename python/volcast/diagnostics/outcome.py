"""Several tests on a fit's residuals, as a table and as plots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from volcast.common.result import Result
from volcast.common.summary import Grid, Summary, fixed
from volcast.diagnostics.hypothesis import TestResult as TestResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def tests_table(tests: Mapping[str, TestResult]) -> pd.DataFrame:
    rows = {name: (t.statistic, t.df, t.pvalue) for name, t in tests.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "df", "pvalue"])


def tests_grid(tests: Mapping[str, TestResult]) -> Grid:
    rows = [[t.name, fixed(t.statistic, 2), str(t.df), fixed(t.pvalue)] for t in tests.values()]
    return Grid("", ["", "statistic", "df", "p-value"], rows)


@dataclass(frozen=True, eq=False, repr=False)
class Tests(Result):
    """Tests on a fit. A small p-value says that the model has missed something.

    Attributes:
        title: what was tested.
        tests: each `TestResult`, by name.
    """

    title: str
    tests: Mapping[str, TestResult]
    __test__ = False  # not a pytest class

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each test, with its statistic and p-value."""
        return tests_table(self.tests)

    def summary(self) -> Summary:
        """Each test with its p-value.

        Returns:
            Text that a notebook shows as tables.
        """
        return Summary(self.title, tests_grid(self.tests))


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Tests):
    """Tests on a fit's residuals."""

    _draw: Callable[[Any], "Figure"] = field(compare=False)

    def plot(self, ax: Any = None) -> "Figure":
        """The residuals, their ACF and PACF, and their normal scores.

        Args:
            ax: a Matplotlib Axes to draw on, or one for each panel. By default a new figure.

        Returns:
            The Matplotlib figure.

        Raises:
            InputError: if `ax` holds the wrong number of panels.
        """
        return self._draw(ax)


def draw_residuals(residuals: pd.Series, lags: int, ax: Any) -> "Figure":
    from volcast.diagnostics.plots import residual_plots

    return residual_plots(residuals, lags, ax)
