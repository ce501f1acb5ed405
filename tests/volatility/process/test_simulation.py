import numpy as np
import pytest
from numpy.testing import assert_array_equal

import volcast as vc
from volcast import _core


def test_the_generator_is_philox():
    # Random123's known answer for philox4x32-10 with a zero counter and key.
    assert _core.random_words(0, 0, 0, 1).tolist() == [
        0x6627E8D5,
        0xE169C58D,
        0xBC57AC4C,
        0x9B00DBD8,
    ]


def test_a_draw_depends_only_on_its_position():
    assert_array_equal(_core.random_words(7, 3, 0, 100)[148:], _core.random_words(7, 3, 37, 63))


def test_the_seed_is_recorded_and_repeats_the_path():
    model, params = vc.GARCH(), [0, 0.1, 0.1, 0.8]
    path = model.simulate(params, 50)
    assert_array_equal(path, model.simulate(params, 50, seed=path.attrs["seed"]))
    assert (path != model.simulate(params, 50, seed=path.attrs["seed"] + 1)).all()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ([0.1, 0.1], "takes omega, alpha.*given 2 values"),
        ({"omega": 1, "alpha": 0.1, "beta": 0.8}, "given omega, alpha and beta"),
        ([0.1, 0.3, 0.7], "persistence < 1"),
        ([0.0, -0.1, 0.7], r"omega > 0 and alpha\[1\] >= 0"),
        ([0.1, np.nan, 0.7], r"alpha\[1\] is not finite"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(vc.InputError, match=message):
        vc.GARCH(mean="zero").simulate(params, 10)
