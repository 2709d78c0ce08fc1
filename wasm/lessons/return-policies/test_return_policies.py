import sys

import pytest
from return_policies import Purse, take_counts


@pytest.mark.parametrize(
    ("method", "in_call", "on_del", "holds"),
    [
        ("automatic_value", (1, 0, 1, 1), 1, 0),
        ("automatic_lvalue", (0, 1, 0, 0), 1, 0),
        ("automatic_pointer", (1, 0, 0, 0), 1, 0),
        ("take_ownership", (1, 0, 0, 0), 1, 0),
        ("copy", (0, 1, 0, 0), 1, 0),
        ("move", (0, 0, 1, 0), 1, 0),
        ("reference", (0, 0, 0, 0), 0, 0),
        ("reference_internal", (0, 0, 0, 0), 0, 1),
        ("automatic_reference", (0, 0, 0, 0), 0, 0),
    ],
)
def test_counts(method, in_call, on_del, holds):
    purse = Purse()
    references = sys.getrefcount(purse)
    take_counts()
    coin = getattr(purse, method)()
    assert take_counts() == in_call
    assert sys.getrefcount(purse) - references == holds
    assert coin.value == 5
    del coin
    assert take_counts() == (0, 0, 0, on_del)


@pytest.mark.parametrize(
    ("method", "left"), [("copy", 5), ("move", 0), ("reference", 9)]
)
def test_what_is_left_in_the_purse(method, left):
    purse = Purse()
    getattr(purse, method)().value = 9
    assert purse.value == left


def test_none_needs_a_wrapper():
    with pytest.raises(TypeError, match="Unable to convert function return value"):
        Purse().none()


def test_only_a_copy_passes_over_an_existing_wrapper():
    purse = Purse()
    coin = purse.reference_internal()
    assert purse.none() is purse.move() is purse.reference() is coin
    assert purse.copy() is not coin
    assert purse.automatic_lvalue() is not coin
    assert purse.value == 5
