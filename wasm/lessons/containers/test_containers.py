import pytest
from containers import Lap, Laps, Race, add_driver, add_lap


def test_a_converted_member_changes_only_by_assignment():
    race = Race()
    race.drivers = ("Ana",)
    race.drivers.append("Lost")
    race.drivers += ["Ben"]
    assert race.drivers == ["Ana", "Ben"]


def test_a_converted_argument_is_a_copy():
    names = ["Ana"]
    add_driver(names)
    assert names == ["Ana"]


@pytest.mark.parametrize("bad", [["Ana", 2], "Ana"])
def test_every_element_must_convert(bad):
    with pytest.raises(TypeError):
        add_driver(bad)


def test_bound_members_change_in_place():
    race = Race()
    race.laps.append(Lap(71))
    add_lap(race.laps)
    race.points["Ben"] = 18
    race.points["Ana"] = 25
    assert [lap.seconds for lap in race.laps] == [71, 60]
    assert list(race.points.items()) == [("Ana", 25), ("Ben", 18)]
    assert not isinstance(race.laps, list)


def test_an_element_is_a_copy_until_it_is_assigned_back():
    laps = Laps([Lap(71)])
    lap = laps[0]
    lap.seconds = 1
    assert laps[0].seconds == 71
    laps[0] = lap
    assert laps[0].seconds == 1


def test_a_list_becomes_a_temporary_bound_vector():
    plain = [Lap(80)]
    add_lap(plain)
    assert len(plain) == 1
