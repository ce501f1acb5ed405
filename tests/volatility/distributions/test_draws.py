import numpy as np
import pytest
from scipy import stats

import volcast as vc


@pytest.mark.parametrize(
    ("dist", "shape", "law"),
    [
        ("normal", [], stats.norm()),
        ("t", [3], stats.t(3, scale=np.sqrt(1 / 3))),
        ("skewt", [5, 0], stats.t(5, scale=np.sqrt(3 / 5))),
        ("ged", [1.3], stats.gennorm(1.3, scale=1 / stats.gennorm.std(1.3))),
    ],
)
def test_innovations_are_independent_with_the_stated_law(dist, shape, law):
    draws = vc.ARCH(mean="zero", dist=dist).simulate([1, 0, *shape], 200_000, seed=1).to_numpy()
    assert stats.kstest(draws, law.cdf).pvalue > 0.001
    assert abs(stats.spearmanr(abs(draws[1:]), abs(draws[:-1])).statistic) < 0.01
