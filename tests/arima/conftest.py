import numpy as np
import pytest

import volcast as vc


@pytest.fixture(scope="session")
def miles(reference_data):
    return np.log(vc.read_table(reference_data / "air_passenger_miles.csv")["miles"])
