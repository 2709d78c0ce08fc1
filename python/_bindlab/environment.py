"""Makes Pyodide behave as ``python main.py`` would in the project's folder."""

import importlib
import importlib.machinery
import os
import re
import site
import sys
import time

from . import event_loop, imports, tracebacks


def enter(
    root: str, import_roots: list[str], archives: list[str], variables: dict[str, str]
) -> None:
    os.chdir(root)
    os.environ.update(variables)
    tracebacks.set_project_root(root)
    imports.own_path.extend(archives)
    sys.dont_write_bytecode = True
    sys.excepthook = sys.__excepthook__
    # Pyodide's version would hand control to the browser's event loop.
    time.sleep = getattr(time.sleep, "__wrapped__", time.sleep)
    event_loop.install()
    importlib.invalidate_caches()
    imports.prefer_modules_in(import_roots)
    _warn_of_hidden_extensions()


def _warn_of_hidden_extensions() -> None:
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    for entry in os.listdir(site.getsitepackages()[0]):
        name = entry.removesuffix(suffix)
        if name != entry and name in sys.stdlib_module_names:
            print(f"bindlab: warning: {hidden_by_library(name)}", file=sys.stderr)


def hidden_by_library(name: str) -> str:
    return f"'import {name}' finds Python's own module, not your extension. Rename it."


def missing_packages(requirements: list[str]) -> list[str]:
    names = [re.split(r"[^\w.-]", requirement)[0] for requirement in requirements]
    with imports.without_project():
        from importlib.metadata import distributions

        return [name for name in names if not any(distributions(name=name))]
