import gc
import weakref

from leak_hunt import CuredRegistry, Registry

# Press Inspect to see the cause. Then set this to False, for the cure.
LEAK = True

registry = Registry() if LEAK else CuredRegistry()


class Model:
    def describe(self) -> str:
        return "a model"


# The registry holds Model, whose method holds these globals, which hold the registry.
registry.add("model", Model)
print("created", registry.create("model").describe())


def is_collected(kind: type[Registry] | type[CuredRegistry]) -> bool:
    """Make a cycle of the same kind, drop it, and see whether it goes."""

    class Plugin:
        home = kind()

    Plugin.home.add("plugin", Plugin)
    watch = weakref.ref(Plugin)
    del Plugin
    gc.collect()
    survivor = watch()
    if survivor:
        survivor.home.clear()  # Break the cycle by hand, so that it does not leak.
    return survivor is None


for kind in (Registry, CuredRegistry):
    verdict = "is collected" if is_collected(kind) else "leaks"
    print(f"A cycle through a {kind.__name__} {verdict}")
