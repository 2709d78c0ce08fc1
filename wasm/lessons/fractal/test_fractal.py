import pytest
from fractal import mandelbrot


def steps_inside(c, limit):
    z = 0
    for step in range(limit):
        if abs(z) > 2:
            return step
        z = z * z + c
    return limit


@pytest.mark.parametrize("width", [1, 4, 7, 13])
def test_each_lane_agrees_with_plain_python(width):
    # Quarters and a few steps are exact, in floats as in doubles.
    pixels = mandelbrot(width, 9, x=-0.5, y=0, span=width / 4, limit=4)
    assert list(pixels) == [
        steps_inside(complex(-0.5 + (column - width // 2) / 4, (4 - row) / 4), 4)
        for row in range(9)
        for column in range(width)
    ]


def test_a_point_of_the_set_reaches_the_limit():
    assert mandelbrot(1, 1, x=-1, y=0) == bytes([255])


@pytest.mark.parametrize("size", [(0, 1), (1, -1), (5000, 1)])
def test_sizes_are_checked(size):
    with pytest.raises(ValueError, match="from 1 to 4096"):
        mandelbrot(*size)
