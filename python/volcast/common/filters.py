"""Ratios of lag polynomials."""

import numpy as np

from volcast import _core
from volcast.common.result import Floats


def impulse_response(length: int, numerator: Floats, denominator: Floats) -> Floats:
    return _core.rational_filter(np.eye(1, length)[0], numerator, denominator)
