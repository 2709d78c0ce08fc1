"""Counts the references to each extension module that the collector can see.

The inspector does not follow the whole interpreter. With this count it can still tell
whether a lambda owns a reference to its module, or only borrows the module.
"""

import gc
import sys
from importlib.machinery import ExtensionFileLoader
from types import ModuleType


def _is_extension(name: str) -> bool:
    module = sys.modules[name]
    # getattr would make a lazy module load.
    return type(module) is ModuleType and isinstance(
        vars(module).get("__loader__"), ExtensionFileLoader
    )


def _visible_references(module: ModuleType) -> int:
    # Addresses are compared, since a closure over the module would add a reference.
    address = id(module)
    return sum(
        id(referent) == address
        for referrer in gc.get_referrers(module)
        for referent in gc.get_referents(referrer)
    )


def count() -> list[tuple[int, int]]:
    """Returns each extension module's address and its count of references."""
    names = [name for name in list(sys.modules) if _is_extension(name)]
    return [
        (id(sys.modules[name]), _visible_references(sys.modules[name]))
        for name in names
    ]
