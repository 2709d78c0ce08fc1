import warnings
from collections.abc import Callable

from smart_pointers import DeleterLocker, Parcel, SharedLocker, Tracker, UniqueLocker


class Gift(Parcel):
    note = ""


def attempt(label: str, action: Callable[[], object]) -> None:
    """nanobind gives its reason in a warning, and then raises a TypeError."""
    with warnings.catch_warnings(record=True, action="always") as reasons:
        try:
            print(f"    {label}: {action()}")
        except TypeError:
            print(f"    {label}: TypeError\n        {reasons[0].message}")


print("unique_ptr hands the object over")
parcel, unique = Parcel.make(200), UniqueLocker()
unique.put(parcel)
attempt("in the locker", lambda: parcel.grams)
print("    take() revives the same wrapper:", unique.take() is parcel)
attempt("taken out", lambda: parcel.grams)

print("An object that Python made cannot be deleted")
attempt("std::default_delete", lambda: unique.put(Parcel(50)))
with_deleter = DeleterLocker()
with_deleter.put(Parcel(50))
attempt("nb::deleter", lambda: with_deleter.take().grams)

print("shared_ptr keeps the whole Python object")
gift, shared = Gift(300), SharedLocker()
gift.note = "Happy birthday"
shared.put(gift)
del gift
gift = shared.take()
print("   ", type(gift).__name__, repr(gift.note))

print("A weak_ptr expires early")
print("    lost:", Tracker(gift).lost, "though it weighs", gift.grams)
