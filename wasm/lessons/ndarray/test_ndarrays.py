import array

import ndarrays
import numpy as np
import pytest


class Tensor:
    def __dlpack__(self, **options):
        return np.array([1.0, 5.0]).__dlpack__(**options)


@pytest.mark.parametrize(
    ("readings", "total"),
    [
        (np.arange(6.0), 15),
        (np.arange(6.0)[::-2], 9),
        (np.arange(6), 15),
        (np.broadcast_to(2.0, 4), 8),
        (np.empty(0), 0),
        (array.array("d", [1, 2]), 3),
        (Tensor(), 6),
    ],
)
def test_total(readings, total):
    assert ndarrays.total(readings) == total


@pytest.mark.parametrize("bad", [[1.0], np.ones((2, 2)), array.array("i", [1])])
def test_what_is_not_converted(bad):
    with pytest.raises(TypeError):
        ndarrays.total(bad)


def test_writing_through_a_slice():
    grid = np.zeros((2, 3))
    ndarrays.brighten(grid[:, ::2].T, 1)
    assert grid.tolist() == [[1, 0, 1], [1, 0, 1]]


def test_a_conversion_loses_the_write_unless_it_is_refused():
    grid = np.zeros((1, 2), "float32")
    ndarrays.brighten_loosely(grid, 1)
    assert grid.tolist() == [[0, 0]]
    with pytest.raises(TypeError):
        ndarrays.brighten(grid, 1)


def test_a_read_only_array_is_not_written():
    grid = np.zeros((1, 2))
    grid.flags.writeable = False
    with pytest.raises(TypeError):
        ndarrays.brighten(grid, 1)


def test_results():
    squares = ndarrays.squares(4)
    assert (squares.tolist(), squares.flags.owndata) == ([0, 1, 4, 9], False)
    assert ndarrays.squares_as_memoryview(3).tolist() == [0, 1, 4]


def test_both_protocols_share_the_memory():
    exported = ndarrays.squares_for_dlpack(3)
    memoryview(exported)[0] = 7
    assert np.from_dlpack(exported).tolist() == [7, 1, 4]
