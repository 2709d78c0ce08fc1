import gc

from cycles import Menu, PlainMenu


def make_cycles() -> None:
    tagged = Menu()
    tagged.tag = tagged
    active = Menu()
    active.add(lambda: print(active))
    outer, inner = Menu(), Menu()
    outer.submenu, inner.submenu = inner, outer


print("What the collector sees")
for menu in (Menu(), PlainMenu()):
    menu.tag = "a tag"
    print(f"    {type(menu).__name__}:", gc.get_referents(menu))
del menu

print("Three cycles of menus")
gc.disable()
make_cycles()
print("    before a collection:", Menu.alive())
gc.collect()
print("    after:", Menu.alive())
gc.enable()

print("A plain menu has to be freed by hand")
plain = PlainMenu()
plain.tag = plain
plain.tag = None
