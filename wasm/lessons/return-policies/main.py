import sys

from return_policies import Purse, take_counts

METHODS = """automatic_value automatic_lvalue automatic_pointer take_ownership copy move
reference reference_internal automatic_reference"""


def row(name: str, *cells: object) -> None:
    print(f"{name:<20}", *(f"{cell:>6}" for cell in cells))


row("", "made", "copied", "moved", "died", "on del", "holds")
for method in METHODS.split():
    purse = Purse()
    references = sys.getrefcount(purse)
    take_counts()

    coin = getattr(purse, method)()
    in_call = take_counts()
    holds = sys.getrefcount(purse) > references
    del coin
    row(method, *in_call, take_counts()[-1], "purse" if holds else "-")

print("\nA coin that has a wrapper already")
purse = Purse()
try:
    purse.none()
except TypeError:
    print("    none() fails until there is one")
coin = purse.reference_internal()
for method in ("none", "move", "copy"):
    print(f"    {method}() returns that wrapper:", getattr(purse, method)() is coin)
