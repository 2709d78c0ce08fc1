import gc
import weakref

import pytest
from leak_hunt import CuredRegistry, Registry


def dropped_cycle(kind):
    class Model:
        home = kind()

    Model.home.add("model", Model)
    return weakref.ref(Model)


@pytest.mark.parametrize("kind", [Registry, CuredRegistry])
def test_creates_by_name(kind):
    registry = kind()
    registry.add("list", list)
    assert registry.create("list") == []
    with pytest.raises(KeyError, match="dict"):
        registry.create("dict")


def test_a_cycle_through_the_plain_registry_survives_until_it_is_cleared():
    watch = dropped_cycle(Registry)
    gc.collect()
    assert watch() is not None
    watch().home.clear()
    gc.collect()
    assert watch() is None


def test_a_cycle_through_the_cured_registry_is_collected():
    watch = dropped_cycle(CuredRegistry)
    gc.collect()
    assert watch() is None


def test_a_cured_registry_in_use_keeps_its_classes():
    registry = dropped_cycle(CuredRegistry)().home
    gc.collect()
    assert registry.create("model").home is registry


def test_the_collector_may_meet_an_unconstructed_registry():
    unconstructed = CuredRegistry.__new__(CuredRegistry)
    assert gc.get_referents(unconstructed) == [CuredRegistry]
