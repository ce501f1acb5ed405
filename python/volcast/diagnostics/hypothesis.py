"""What a test returns."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class TestResult:
    """The outcome of one test.

    Attributes:
        name: the test's name.
        statistic: the test statistic.
        pvalue: the chance of a statistic so extreme under the null hypothesis.
        df: the degrees of freedom, if the test has any.
    """

    __test__ = False  # not a pytest class

    name: str
    statistic: float
    pvalue: float
    df: int

    @classmethod
    def chi_squared(cls, name: str, statistic: float, df: int) -> Self:
        from scipy.special import chdtrc

        return cls(name, float(statistic), float(chdtrc(df, max(statistic, 0.0))), int(df))
