import enum

import enums
import pytest
from enums import Fuel, Heading, Lamps, Urgency


def test_the_base_of_each_kind():
    bases = [kind.__base__ for kind in (Heading, Urgency, Lamps, Fuel)]
    assert bases == [enum.Enum, enum.IntEnum, enum.Flag, enum.StrEnum]


def test_cpp_returns_the_members_themselves():
    assert enums.turn_right() is Heading.EAST
    assert enums.turn_right(Heading.WEST) is Heading["NORTH"]
    assert [heading.degrees for heading in Heading] == [0, 90, 180, 270]
    assert Heading.NORTH.__doc__ == "Up the map."


def test_only_an_arithmetic_enum_is_a_number():
    assert Heading.EAST != 1
    assert Urgency.HIGH - Urgency.LOW == 9


def test_flags_combine_in_both_directions():
    assert list(enums.with_fog(Lamps.HEAD | Lamps.TAIL)) == list(Lamps)
    assert enums.with_fog(Lamps(0)) is Lamps.FOG


def test_the_value_of_a_member_converts():
    assert enums.turn_right(3) is Heading.NORTH
    assert (enums.needs_spark("petrol"), enums.needs_spark("diesel")) == (True, False)


@pytest.mark.parametrize("bad", [7, "NORTH", Lamps.HEAD])
def test_other_arguments_are_refused(bad):
    with pytest.raises(TypeError):
        enums.turn_right(bad)


def test_a_result_with_no_member():
    with pytest.raises(ValueError, match="7 is not a valid Heading"):
        enums.heading_from_sensor(7)
