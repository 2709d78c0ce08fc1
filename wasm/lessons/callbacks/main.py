import gc
import weakref

from callbacks import EventSource


class Listener:
    def __init__(self, name: str, source: EventSource | None = None) -> None:
        self.name = name
        self.source = source

    def hear(self, value: int) -> None:
        print(f"    {self.name} hears {value}")

    def __del__(self) -> None:
        print(f"    {self.name} is freed")


def lifetime() -> None:
    print("A callable lives as long as it is subscribed")
    source = EventSource()
    ada = Listener("Ada")
    source.subscribe(ada.hear)
    watch = weakref.WeakMethod(ada.hear)
    del ada
    source.emit(1)
    if hear := watch():
        print("    unsubscribe:", source.unsubscribe(hear))


def equality() -> None:
    print("\nEqual callables are one subscriber")
    source = EventSource()
    bob = Listener("Bob")
    print("    bob.hear is bob.hear:", bob.hear is bob.hear)
    print("    subscribe:", source.subscribe(bob.hear))
    print("    subscribe again:", source.subscribe(bob.hear))
    source.emit(2)
    print("    unsubscribe:", source.unsubscribe(bob.hear))
    print("    unsubscribe again:", source.unsubscribe(bob.hear))


def change_during_emit() -> None:
    print("\nUnsubscribing during an emit takes effect at once")
    source = EventSource()

    def first(value: int) -> None:
        print(f"    first hears {value}, removes itself and second")
        source.unsubscribe(first)
        source.unsubscribe(second)

    def second(value: int) -> None:
        print(f"    second hears {value}")

    def third(value: int) -> None:
        print(f"    third hears {value}")

    for callback in (first, second, third):
        source.subscribe(callback)
    source.emit(3)
    source.emit(4)


def failure() -> None:
    print("\nAn exception passes through C++ and ends that emit")
    source = EventSource()
    source.subscribe(lambda value: 1 / value)
    source.subscribe(Listener("Cy").hear)
    try:
        source.emit(0)
    except ZeroDivisionError:
        print("    emit(0) raises ZeroDivisionError")
    source.emit(5)


def cycle() -> None:
    print("\nA cycle through a callback is collected")
    source = EventSource()
    source.subscribe(Listener("Di", source).hear)
    del source
    print("    the source and Di now hold only each other")


# Collect by hand, so that each "is freed" appears at a known point.
gc.disable()
for part in (lifetime, equality, change_during_emit, failure, cycle):
    part()
    gc.collect()
gc.enable()
