"""Makes Pyodide behave as ``python main.py`` would in the project's folder."""

import importlib
import importlib.machinery
import os
import re
import site
import sys
import time

from . import event_loop, own_path, tracebacks


def enter(
    root: str, import_roots: list[str], archives: list[str], variables: dict[str, str]
) -> None:
    os.chdir(root)
    os.environ.update(variables)
    tracebacks.set_project_root(root)
    own_path.extend(archives)
    sys.path[:] = [*import_roots, *own_path]
    sys.dont_write_bytecode = True
    sys.excepthook = sys.__excepthook__
    # Pyodide's version would hand control to the browser's event loop.
    time.sleep = getattr(time.sleep, "__wrapped__", time.sleep)
    event_loop.install()
    importlib.invalidate_caches()
    _forget_modules_replaced_in(import_roots)
    _warn_of_hidden_extensions()


def _forget_modules_replaced_in(folders: list[str]) -> None:
    """Pyodide has imported much that native Python has not, such as ``random``."""
    names = {
        entry.removesuffix(".py")
        for folder in folders
        for entry in os.listdir(folder)
        if entry.endswith(".py") or os.path.exists(f"{folder}/{entry}/__init__.py")
    }
    replaced = {name for name in names & sys.stdlib_module_names if _is_on_path(name)}
    for name in list(sys.modules):
        if name.partition(".")[0] in replaced:
            del sys.modules[name]


def _is_on_path(name: str) -> bool:
    frozen = importlib.machinery.FrozenImporter.find_spec(name)
    return not frozen and name not in (*sys.builtin_module_names, "encodings")


def _warn_of_hidden_extensions() -> None:
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    for entry in os.listdir(site.getsitepackages()[0]):
        name = entry.removesuffix(suffix)
        if name != entry and name in sys.stdlib_module_names:
            print(f"bindlab: warning: {hidden_by_library(name)}", file=sys.stderr)


def hidden_by_library(name: str) -> str:
    return f"'import {name}' finds Python's own module, not your extension. Rename it."


def missing_packages(requirements: list[str]) -> list[str]:
    import importlib.metadata

    names = [re.split(r"[^\w.-]", requirement)[0] for requirement in requirements]
    return [
        name for name in names if not any(importlib.metadata.distributions(name=name))
    ]
