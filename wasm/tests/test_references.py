from collections import deque

import pytest
from with_references import Sheet, alive, second


class Plain:
    pass


@pytest.fixture(autouse=True)
def nothing_is_left():
    yield
    assert alive() == 0


def test_the_last_element_keeps_the_argument():
    a, b = Sheet(5).cells()
    del a
    assert (alive(), b.read()) == (1, 6)


def test_only_the_named_argument_is_kept_even_if_it_is_converted():
    cell = second(sheet=7, other=Sheet(1))[0]
    assert (alive(), cell.read()) == (1, 7)


def test_none_as_the_argument():
    assert len(second(Sheet(1), None)) == 1


def test_nested_containers():
    cell = Sheet(3).nested()[0][1][1]
    assert (alive(), cell.read()) == (1, 4)


@pytest.mark.parametrize("kind", [list, tuple, set, frozenset, deque, dict.fromkeys])
def test_python_objects_in_any_container(kind):
    element = Plain()
    Sheet(1).echo(kind([element]))
    assert alive() == 1


@pytest.mark.parametrize("result", [None, [], [None, 1, 2.5, "a", b"b"], range(999)])
def test_nothing_to_tie(result):
    assert Sheet(1).echo(result) is result


def test_an_object_does_not_keep_itself_and_a_list_may_hold_itself():
    sheet = Sheet(1)
    result = [sheet]
    result.append(result)
    sheet.echo(result).clear()


def test_an_iterator_is_refused_and_not_used_up():
    iterator = iter([1])
    with pytest.raises(TypeError, match="list_iterator, not a sequence"):
        Sheet(1).echo(iterator)
    assert list(iterator) == [1]


def test_what_cannot_be_tied_is_an_error():
    with pytest.raises(TypeError, match="type object cannot keep anything"):
        Sheet(1).echo([Plain(), object()])
    with pytest.raises(TypeError, match="Cells makes its elements on demand"):
        Sheet(1).bound()
    with pytest.raises(TypeError, match="Unable to convert function return value"):
        Sheet(1).unbound()
