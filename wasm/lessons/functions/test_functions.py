from fractions import Fraction

import pytest
from functions import cap, count_arguments, halve, remember, rule


def test_fill_has_a_default_and_is_keyword_only():
    assert (rule(3), rule(fill="*", width=2)) == ("---", "**")
    with pytest.raises(TypeError, match=r"rule\(width: int, \*, fill: str = '-'\)"):
        rule(3, "*")


def test_an_unsigned_argument_refuses_a_negative_number():
    with pytest.raises(TypeError):
        rule(-1)


def test_none_is_an_empty_optional():
    assert [cap(9.0), cap(9.0, None), cap(9.0, 4), cap(1.0, 4)] == [9, 9, 4, 1]


def test_noconvert_refuses_an_int():
    with pytest.raises(TypeError):
        cap(9)


@pytest.mark.parametrize(
    ("value", "half"),
    [(7, 3), (-7, -3), (7.0, 3.5), (Fraction(7), 3.5), (2**40 + 1, 2**39 + 0.5)],
)
def test_which_overload_runs(value, half):
    assert (halve(value), type(halve(value))) == (half, type(half))


def test_the_default_list_is_shared():
    assert remember(1) is remember(2)
    assert remember(3)[-3:] == [1, 2, 3]
    assert remember(4, []) == [4]


def test_any_arguments():
    assert count_arguments() == (0, 0)
    assert count_arguments(1, 2, x=3) == (2, 1)


def test_docstrings_start_with_every_signature():
    assert halve.__doc__.splitlines()[:2] == [
        "halve(value: float) -> float",
        "halve(value: int) -> int",
    ]
    assert "-> tuple[int, int]" in count_arguments.__doc__
