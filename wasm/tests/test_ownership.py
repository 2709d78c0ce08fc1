import pytest
import with_ownership as m
from with_ownership import alive

HOLDERS = [
    *(m.Shelf, m.ConstShelf, m.PooledShelf, m.SpecialShelf, m.CrateShelf, m.BothShelf),
    *(m.Sharer, m.ConstSharer, m.AwareSharer),
]


@pytest.fixture(autouse=True)
def each_is_destroyed_once():
    yield
    assert alive() == 0


@pytest.mark.parametrize("kind", HOLDERS)
@pytest.mark.parametrize("takes", [1, 2])
def test_with_no_wrapper_yet(kind, takes):
    holder = kind()
    taken = [holder.take() for _ in range(takes)]
    del holder
    assert (alive(), taken[0].value, taken[0] is taken[-1]) == (1, 7, True)


@pytest.mark.parametrize("kind", HOLDERS)
@pytest.mark.parametrize("takes", [1, 2])
def test_a_borrowing_wrapper_becomes_an_owner(kind, takes):
    holder = kind()
    peeked = holder.peek()
    for _ in range(takes):
        holder.take()
    del holder
    assert (alive(), peeked.value) == (1, 7)


@pytest.mark.parametrize("take", [m.Shelf.take, m.Shelf.take_unique])
def test_the_wrapper_keeps_its_identity(take):
    shelf = m.Shelf()
    peeked = shelf.peek()
    assert take(shelf) is peeked


def test_a_wrapper_of_a_base_class_is_an_owner_too():
    shelf = m.SpecialShelf()
    base = shelf.peek_base()
    assert type(shelf.take()) is m.Special
    assert shelf.take_base() is base
    assert (alive(), base.value) == (1, 7)


def test_a_first_member_is_not_taken_for_its_object():
    shelf = m.CrateShelf()
    first = shelf.peek_first()
    assert type(shelf.take()) is m.Crate
    assert alive() == 0
    del first


def test_a_class_is_freed_by_its_own_operator_delete():
    before = m.pooled_deletes()
    m.PooledShelf().take()
    assert m.pooled_deletes() == before + 1


def test_to_a_unique_ptr_and_back():
    shelf = m.Shelf()
    item = shelf.take()
    shelf.put(item)
    assert shelf.take() is item
    assert (alive(), item.value) == (1, 7)


def test_a_wrapper_gets_one_share():
    sharer = m.Sharer()
    taken = [sharer.take() for _ in range(5)]
    assert sharer.shares() == 2
    del taken
    assert sharer.shares() == 1


def test_a_raw_pointer_joins_shared_from_this():
    sharer = m.AwareSharer()
    taken = sharer.take_raw()
    del sharer
    assert (alive(), taken.value) == (1, 7)


@pytest.mark.parametrize("same", [m.same, m.same_shared])
def test_an_object_that_python_made(same):
    item = m.Item()
    assert same(item) is item


def test_a_shared_ptr_that_came_from_the_wrapper_makes_no_cycle():
    item = m.Sharer().take()
    assert m.same_shared(item) is item


def test_in_a_list():
    a, b = m.Shelf().take_list()
    assert (a is b, alive()) == (True, 1)


def test_null_and_without_the_gil():
    assert (m.null(), m.null_shared(), m.without_gil().value) == (None, None, 7)


def test_a_result_that_does_not_convert_is_deleted():
    with pytest.raises(TypeError):
        m.unbound()


def test_an_exception_half_way():
    with pytest.raises(RuntimeError):
        m.Shelf().take_and_throw()
    shelf = m.Shelf()
    peeked = shelf.peek()
    with pytest.raises(RuntimeError):
        shelf.take_and_throw()
    assert (alive(), peeked.value) == (1, 7)
