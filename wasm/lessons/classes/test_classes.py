import pytest
from classes import Oven


def test_a_property_runs_the_setter():
    oven = Oven(20)
    oven.celsius = 100
    assert (oven.celsius, oven.fahrenheit, oven.changes) == (100, 212, 2)
    with pytest.raises(ValueError, match="above"):
        oven.celsius = 251
    assert oven.celsius == 100
    oven.switch_off()
    assert oven.celsius == 0


@pytest.mark.parametrize("name", ["changes", "fahrenheit", "colour"])
def test_what_cannot_be_assigned(name):
    with pytest.raises(AttributeError):
        setattr(Oven(20), name, 1)


def test_assigning_a_static_member_reaches_cpp():
    Oven.limit = 100
    try:
        with pytest.raises(ValueError, match="above"):
            Oven.for_bread()
    finally:
        Oven.limit = 250
    assert Oven.for_bread().celsius == 220


def test_a_subclass_has_its_own_name_and_attributes():
    class Kiln(Oven):
        pass

    kiln = Kiln(90)
    kiln.colour = "red"
    assert (repr(kiln), vars(kiln)) == ("Kiln(90)", {"colour": "red"})
    assert type(Kiln.for_bread()) is Oven


def test_documentation():
    assert Oven.__doc__ == "An oven with a thermostat."
    assert Oven.fan.__doc__ == "Whether the fan runs."
    assert Oven.celsius.__doc__ == "The temperature."
    assert Oven.limit.__doc__ == int.__doc__
    assert vars(Oven)["limit"].__doc__ == "The highest temperature of any oven."
