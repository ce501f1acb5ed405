import numpy as np
import pytest

import volcast as vc


@pytest.fixture(scope="session")
def options():
    field = {"GARCH": vc.GARCH(), "GJR": (vc.GJR(), vc.Rolling(300)), "Mean": vc.Combination()}
    return {"forecasters": field, "test_size": 60, "horizons": (1, 5), "seed": 1}


@pytest.fixture(scope="session")
def universe(euro):
    """Six series with their own first and last days."""
    frame = euro[:900].copy()
    frame.iloc[:200, 1] = frame.iloc[-150:, 2] = np.nan
    return frame
