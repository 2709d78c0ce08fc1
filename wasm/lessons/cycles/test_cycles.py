import gc

import pytest
from cycles import Menu, PlainMenu

LINKS = [
    lambda menu: setattr(menu, "tag", menu),
    lambda menu: setattr(menu, "submenu", menu),
    lambda menu: menu.add(lambda: print(menu)),
]


@pytest.mark.parametrize("link", LINKS)
def test_a_cycle_through_each_member_is_collected(link):
    link(Menu())
    gc.collect()
    assert Menu.alive() == 0


def test_a_cycle_that_is_in_use_stays():
    menu = Menu()
    menu.tag = menu
    gc.collect()
    assert menu.tag is menu


def test_the_collector_cannot_see_into_a_plain_menu():
    menu = PlainMenu()
    menu.tag = []
    assert gc.get_referents(menu) == []
