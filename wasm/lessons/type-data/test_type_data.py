import gc
import weakref
from abc import ABC

import pytest
from type_data import Codec


def test_each_subclass_counts_from_one():
    class Child(Codec):
        pass

    class Grandchild(Child):
        pass

    assert [kind().serial for kind in (Child, Child, Grandchild)] == [1, 2, 1]


def test_adoption_is_for_one_class_and_not_for_isinstance():
    class Child(Codec):
        pass

    Child.adopt(str)
    assert Child.accepts("text") and Child.accepts(Child())
    assert not Codec.accepts("text") and not isinstance("text", Child)


def test_a_class_that_its_own_list_holds_is_freed():
    class Child(Codec):
        pass

    watch = weakref.ref(Child.adopt(Child))
    del Child
    gc.collect()
    assert watch() is None


def test_there_is_no_custom_metaclass():
    with pytest.raises(TypeError, match="metaclass conflict"):
        type("Both", (Codec, ABC), {})
    with pytest.raises(TypeError, match="not an acceptable base type"):
        type("Meta", (type(Codec),), {})
    with pytest.raises(TypeError, match="immutable"):
        type(Codec).__instancecheck__ = lambda cls, instance: True
