import gc
from collections import Counter
from types import MethodType

import pytest
import with_gc as m
from with_gc import Everything, Node, alive
from with_type_data import Beyond


def referents(instance):
    return Counter(map(id, gc.get_referents(instance)))


def ids(*objects):
    return Counter(map(id, objects))


@pytest.fixture(autouse=True)
def everything_is_collected():
    yield
    gc.collect(0)
    assert alive() == 0


@pytest.mark.parametrize("place", [n for n in dir(Everything) if n.startswith("in_")])
def test_each_kind_of_member(place):
    holder = Everything()
    # A bound method has no tp_clear, so only the holder can break this cycle.
    method = MethodType(id, holder)
    getattr(holder, place)(method)
    assert referents(holder) == ids(Everything, method)


@pytest.mark.parametrize("kind", [Node, m.Offset, m.Virtual, m.Child, m.Last])
def test_wherever_the_member_lies(kind):
    class Sub(kind):
        pass

    class SubSub(Sub):
        pass

    for made in (kind, Sub, SubSub):
        instance = made()
        instance.value = instance
        seen = referents(instance)
        assert (seen[id(made)], seen[id(instance)]) == (1, 1)


@pytest.mark.parametrize("kind", [m.Child, m.Relisted, m.Middle, m.Last])
def test_each_reference_is_reported_once_across_bases(kind):
    instance = kind()
    instance.value = instance.extra = instance
    assert referents(instance) == ids(kind, instance, instance)


@pytest.mark.parametrize("kind", [m.OverManual, Beyond])
def test_a_base_with_slots_of_its_own_or_from_another_extension(kind):
    instance = kind()
    instance.value, instance.extra = instance, (instance,)
    assert referents(instance) == ids(kind, instance, instance.extra)


@pytest.mark.parametrize("base", [m.Dynamic, m.Last, Node])
def test_attributes(base):
    class Sub(base):
        pass

    for kind in [Sub] if base is Node else [base, Sub]:
        instance = kind()
        instance.me = instance
        attributes = vars(instance)
        seen = referents(instance)
        assert seen[id(attributes)] + seen[id(instance)] == 1


def test_an_instance_that_is_not_constructed():
    assert referents(Node.__new__(Node)) == ids(Node)
    Node(gc.collect)


def test_a_borrowing_wrapper_reports_and_clears_nothing():
    node = Node()
    node.value = "kept"
    garbage = [node.borrowed()]
    garbage.append(garbage)
    assert referents(garbage[0]) == ids(Node)
    del garbage
    gc.collect(0)
    assert node.value == "kept"


def test_shared_ptr_cycles():
    a, b, holder = Node(), Node(), Everything()
    a.next, b.next, b.value = b, a, holder
    holder.add_copies(b)
    assert referents(holder) == ids(Everything, b)


def test_a_shared_ptr_with_an_owner_elsewhere_is_not_reported():
    node, outside = Node(), Node()
    node.next, node.value = node, "kept"
    outside.copy_next(node)
    assert referents(outside) == ids(Node)
    del node
    gc.collect()
    assert outside.next.value == "kept"
    del outside
    gc.collect()


def test_a_struct_with_two_owners_is_not_entered():
    a, b = Everything(), Everything()
    a.in_shared_inner(print)
    b.share_inner(a)
    assert referents(a) == referents(b) == ids(Everything)


def test_a_cycle_through_an_object_that_went_into_a_unique_ptr():
    holder, node = Everything(), Node()
    node.value = holder
    holder.take(node)
    assert referents(holder) == ids(Everything, node)


def test_a_const_member():
    items = [Node()]
    items.append(m.Frozen(items))


def test_other_slots():
    assert len(Node()) == 42
    with pytest.raises(ValueError, match="must not include Py_tp_traverse"):
        m.clashing_slots()


def test_a_member_of_another_class_is_ignored_with_a_message(natively, capfd):
    assert referents(m.Stranger()) == ids(m.Stranger)
    assert "Tagged" in capfd.readouterr().err
