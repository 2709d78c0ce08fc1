"""Counts the references to each extension module that the collector can see.

The inspector does not follow the whole interpreter. With this count it can still tell
a lambda that owns its module from one that has only a handle to it.
"""

import gc
import sys
from importlib.machinery import ExtensionFileLoader
from types import ModuleType


def _is_extension(name: str) -> bool:
    module = sys.modules[name]
    # Not getattr, which would wake a lazy module.
    return type(module) is ModuleType and isinstance(
        vars(module).get("__loader__"), ExtensionFileLoader
    )


def _seen(module: ModuleType) -> int:
    # By address, since a closure over the module would be one more reference.
    address = id(module)
    return sum(
        id(referent) == address
        for referrer in gc.get_referrers(module)
        for referent in gc.get_referents(referrer)
    )


def count() -> list[tuple[int, int]]:
    """Pairs of a module's address and its count."""
    names = [name for name in list(sys.modules) if _is_extension(name)]
    return [(id(sys.modules[name]), _seen(sys.modules[name])) for name in names]
