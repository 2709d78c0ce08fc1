from collections.abc import Callable

from holders import Guide, Key, Map, Ticket, alive


def attempt(label: str, action: Callable[[], object]) -> None:
    try:
        action()
    except (RuntimeError, ValueError) as error:
        print(f"    {label}: {type(error).__name__}\n        {error}")


print("The default holder: Python is the only owner")
ticket = Ticket()
attempt("sharing it", lambda: Guide().share_ticket(ticket))
print("    alive:", alive())
ticket = None
print("    once Python lets go:", alive())

print("shared_ptr: the last owner deletes it")
guide, city_map = Guide(), Map()
guide.share_map(city_map)
city_map = None
print("    once Python lets go:", alive())
guide = None
print("    once C++ does too:", alive())

print("smart_holder: shared, or handed over")
guide, key = Guide(), Key()
guide.take(key)
attempt("using it after take()", lambda: guide.share_key(key))
returned = guide.give_back()
print("    give_back() returns the old wrapper:", returned is key)
guide.share_key(returned)
attempt("taking it while it is shared", lambda: guide.take(returned))
