"""Keeps the project's imports and ours apart: it may have its own ``ast.py``."""

import contextlib
import importlib.machinery
import os
import site
import sys
from collections.abc import Iterator
from types import ModuleType

own_path = [entry for entry in sys.path if entry]
site_packages = site.getsitepackages()[0]
"""Where the project's wheel is."""
_replaced: set[str] = set()
_set_aside: dict[str, ModuleType] = {}


def prefer_modules_in(folders: list[str]) -> None:
    """Pyodide has imported much that native Python has not, such as ``random``."""
    sys.path[:] = [*folders, *own_path]
    names = {
        entry.removesuffix(".py")
        for folder in folders
        for entry in os.listdir(folder)
        if entry.endswith(".py") or os.path.exists(f"{folder}/{entry}/__init__.py")
    }
    _replaced.update(filter(_is_found_by_path, names & sys.stdlib_module_names))
    _swap_replaced()


def _is_found_by_path(name: str) -> bool:
    frozen = importlib.machinery.FrozenImporter.find_spec(name)
    return not frozen and name not in (*sys.builtin_module_names, "encodings")


def _swap_replaced() -> None:
    names = [name for name in sys.modules if name.partition(".")[0] in _replaced]
    taken = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(_set_aside)
    _set_aside.clear()
    _set_aside.update(taken)


@contextlib.contextmanager
def without_project() -> Iterator[None]:
    user_path, sys.path = sys.path, list(own_path)
    _swap_replaced()
    try:
        yield
    finally:
        _swap_replaced()
        sys.path = user_path
