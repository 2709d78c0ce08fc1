"""Makes Pyodide behave as ``python main.py`` would in the project's folder."""

import importlib
import os
import re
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


def missing_packages(requirements: list[str]) -> list[str]:
    import importlib.metadata

    names = [re.split(r"[^\w.-]", requirement)[0] for requirement in requirements]
    return [
        name for name in names if not any(importlib.metadata.distributions(name=name))
    ]
