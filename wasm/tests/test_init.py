import pytest
from with_init import Abstract, Moved, One, Pinned, Two, View, alive


@pytest.fixture(autouse=True)
def each_is_destroyed_once():
    yield
    assert alive() == 0


def test_an_immovable_type_is_built_in_place():
    class Sub(Pinned):
        pass

    assert Pinned(1).is_in_place() and Sub(1).is_in_place()


def test_overloads_keywords_and_extras():
    assert [Pinned().value, Pinned(2).value, Pinned(value=2, scale=3).value] == [
        0,
        2,
        6,
    ]
    assert "Open one." in Pinned.__init__.__doc__
    with pytest.raises(TypeError):
        Pinned(2, 3)


def test_a_factory_may_be_mutable_and_move_only():
    assert Pinned("a").value < Pinned(text="a").value


def test_a_factory_that_throws_leaves_the_instance_unconstructed():
    instance = Pinned.__new__(Pinned)
    with pytest.raises(ValueError, match="negative"):
        instance.__init__(-1)
    assert alive() == 0
    instance.__init__(4)
    with pytest.warns(RuntimeWarning, match="already"), pytest.raises(TypeError):
        instance.__init__(5)
    assert (alive(), instance.value) == (1, 4)


def test_keep_alive_and_none():
    view = View(Pinned(9))
    assert (alive(), view.read(), View(None).read()) == (1, 9, -1)


@pytest.mark.parametrize("base", [One, Two, Moved])
def test_subclasses_get_the_trampoline(base):
    class Child(base):
        def sing(self):
            return super().sing() + 10

    class Grandchild(Child):
        def __init__(self):
            super().__init__(2)

    singers = [base(1), Child(1), Grandchild()]
    assert [singer.sing_in_cpp() for singer in singers] == [1, 11, 12]
    assert [singer.is_trampoline() for singer in singers] == [base is One, True, True]


def test_an_abstract_class():
    class Concrete(Abstract):
        def sing(self):
            return 3

    assert Concrete().sing_in_cpp() == 3
