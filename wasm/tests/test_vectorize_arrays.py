import itertools

import numpy as np
import pytest
import with_vectorize as m
from numpy.testing import assert_array_equal

CUBE = np.arange(24).reshape(2, 3, 4)
VIEWS = [
    lambda a: a,
    lambda a: a[::-1, ::-1, ::-1],
    lambda a: np.asfortranarray(a),
    lambda a: a[:, :1, :],
    lambda a: a[1, :, 2:3],
    lambda a: a.ravel()[::6],
    lambda a: np.broadcast_to(a[0, 1], (3, 4)),
    lambda a: a[1, 1, 1, ...],
    lambda a: a[np.newaxis][:0],
]


def test_every_combination_of_layouts_agrees_with_numpy():
    arrays = [CUBE.astype(dtype) for dtype in ("f8", "f4", "i4")]
    for views in itertools.product(VIEWS, repeat=3):
        a, b, c = (view(array) for view, array in zip(views, arrays, strict=True))
        assert_array_equal(m.digits(a, b, c), 100 * a + 10 * b + c, strict=True)


def test_the_result_is_a_new_array_of_the_result_type():
    result = m.digits(CUBE.T)
    assert result.flags.c_contiguous and result.flags.writeable
    assert_array_equal(m.negate([True, False]), np.array([False, True]), strict=True)
    assert_array_equal(m.conjugate([1, 2j]), np.array([1, -2j]), strict=True)


def test_no_dimensions_give_a_number():
    results = [m.digits(np.array(1.0)), m.digits(np.float32(1)), m.digits(np.int8(1))]
    assert list(map(repr, results)) == ["100.0"] * 3


def test_empty():
    assert_array_equal(m.byte([]), np.empty(0, "u1"), strict=True)
    assert m.apply(lambda x: 1 / 0, np.empty((2, 0, 3))).shape == (2, 0, 3)
    with pytest.raises(ValueError, match=r"\(0,\) \(1, 2\)"):
        m.digits([], [[1, 2]])


def test_what_converts():
    packed = np.array([(0, 1), (0, 2)], "u1, f8")["f1"]
    unaligned = np.frombuffer(b"\0" + np.array([1.0, 2]).tobytes(), offset=1)
    typed = [np.array([1, 2], dtype) for dtype in (">f8", "f2", "u8")]
    for source in [[1, 2], (1, 2.0), range(1, 3), packed, unaligned, *typed]:
        assert m.digits(source).tolist() == [100, 200]
    assert m.byte(np.array([0, 255])).tolist() == [0, 255]


@pytest.mark.parametrize(
    ("function", "source"),
    [
        (m.byte, np.array([1.5])),
        (m.byte, [256]),
        (m.byte, [-1]),
        (m.negate, [2]),
        (m.digits, [1j]),
        (m.digits, ["1"]),
        (m.digits, [None]),
        (m.digits, [[1], [1, 2]]),
        (m.exact, [1.0]),
        (m.exact, np.ones(1, "f4")),
    ],
)
def test_what_does_not(function, source):
    with pytest.raises(TypeError, match="incompatible function arguments"):
        function(source)


def test_overloads_go_by_dtype():
    sources = [np.ones(1, "i8"), np.ones(1), np.ones(1, "i2"), [1.5]]
    assert [m.kind(source)[0] for source in sources] == [1, 2, 1, 2]


def test_other_arguments_reach_every_element():
    assert m.label("a text that is too long to be inline", [0, 1]).tolist() == [36, 37]


def test_an_exception_half_way():
    with pytest.raises(ZeroDivisionError):
        m.apply(lambda x: 1 / x, [1, 0, 1])


def test_a_result_that_cannot_be_counted():
    line = np.broadcast_to(np.float32(0), 2**22)
    huge = [np.broadcast_to(0.0, (2**22, 1, 1)), line[:, None], line.view("i4")]
    with pytest.raises(ValueError, match="too many elements"):
        m.digits(*huge)
