import gc

import pytest
import with_type_data as m
from with_type_data import Base, Derived, alive, bump


@pytest.fixture(autouse=True)
def data_goes_with_its_class():
    yield
    gc.collect()
    assert alive() == 0


def test_each_class_has_its_own():
    class Child(Base):
        def __init_subclass__(cls):
            bump(cls)

    class Grandchild(Child):
        pass

    assert [bump(Child), bump(Child), bump(Child), bump(Grandchild)] == [1, 2, 3, 2]
    assert [m.number(kind) for kind in (Base, Derived, Child)] == [5, 0, 0]
    assert (alive(), m.is_aligned(Child)) == (2, True)


def test_a_copy_of_a_class_starts_anew():
    original = type("Original", (Base,), {})
    bump(original)
    assert bump(type("Copy", (Base,), dict(vars(original)))) == 1


def test_a_constructor_gets_the_class_and_may_fail():
    class Child(Base):
        pass

    with pytest.raises(AttributeError, match="label"):
        m.name(Child)
    Child.label = "first"
    assert m.name(Child) == "first"
    Child.label = "second"
    assert m.name(Child) == "first"


def test_bound_data_may_refer_to_its_class():
    class Child(Base):
        pass

    m.note(Child, Child())
    assert alive() == 1


def test_an_instance_that_dies_with_its_class_still_has_the_data():
    counts = []

    class Child(Base):
        def __del__(self):
            counts.append(bump(type(self)))

    bump(Child)
    Child.instance = Child()
    del Child
    gc.collect()
    assert counts == [2]


@pytest.mark.parametrize("wrong", [lambda: int, lambda: None, Base])
def test_anything_but_a_bound_class_is_refused(wrong):
    with pytest.raises(TypeError, match="needs a bound class"):
        bump(wrong())
    with pytest.raises(TypeError, match="not bound yet"):
        m.of_unbound()
