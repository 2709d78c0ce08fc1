import numpy as np
import pytest
from vectorize import Thermostat, wind_chill


def test_numbers_give_a_number():
    assert wind_chill(-10, 30) == pytest.approx(-19.5, abs=0.05)


def test_a_table_agrees_with_single_calls():
    celsius, winds = np.arange(-20.0, 20.0)[::-7], [0, 10, 40]
    expected = [[wind_chill(c, wind) for wind in winds] for c in celsius]
    assert wind_chill(celsius[:, np.newaxis], winds).tolist() == expected


def test_a_method_gives_its_own_result_type():
    result = Thermostat(18).heats([17, 19])
    assert (result.dtype, result.tolist()) == (np.bool_, [True, False])


@pytest.mark.parametrize(
    ("winds", "error", "text"),
    [
        ([1, 2, 3], ValueError, r"\(2,\) \(3,\)"),
        ([1, -1], ValueError, "negative"),
        ([1j, 1], TypeError, "incompatible"),
    ],
)
def test_bad_input(winds, error, text):
    with pytest.raises(error, match=text):
        wind_chill([0, 0], winds)
