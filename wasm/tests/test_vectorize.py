"""What needs no NumPy."""

from array import array

import pytest
import with_vectorize as m


def test_numbers_give_a_number():
    results = [m.digits(1, c=3), m.negate(True), m.conjugate(1j), m.label("ab", 1)]
    assert list(map(repr, results)) == ["103.0", "False", "-1j", "3"]
    assert (m.kind(1), m.kind(1.0)) == (1, 2)
    assert m.count(0) + 1 == m.count(0)


def test_buffers_broadcast():
    log = m.Log()
    column = memoryview(array("d", [1, 2])).cast("B").cast("d", [2, 1])
    assert log.add(column, memoryview(array("i", range(5)))[::-2]) is None
    assert log.seen == [14, 12, 10, 24, 22, 20]
    assert log.plus_size(1) == 7


def test_shapes_that_do_not_match():
    with pytest.raises(ValueError, match=r"shapes together: \(2,\) \(3,\)$"):
        m.digits(array("d", [1, 2]), 0, array("i", [1, 2, 3]))


@pytest.mark.parametrize("wrong", [None, "1", 1.5, 256, -1, 1j, object()])
def test_what_is_no_byte(wrong):
    with pytest.raises(TypeError, match="incompatible function arguments"):
        m.byte(wrong)
