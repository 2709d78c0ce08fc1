"""Makes Pyodide behave as ``python main.py`` would in the project's folder."""

import importlib.machinery
import os
import site
import sys
import time
import zipimport

from . import event_loop, imports, tracebacks


def enter(root: str, import_roots: list[str], variables: dict[str, str]) -> None:
    os.chdir(root)
    # Pyodide's build of Matplotlib would look for a document to draw in.
    os.environ.update({"MPLBACKEND": "agg", **variables})
    tracebacks.set_project_root(root)
    sys.dont_write_bytecode = True
    sys.excepthook = sys.__excepthook__
    # Pyodide's version would hand control to the browser's event loop.
    time.sleep = getattr(time.sleep, "__wrapped__", time.sleep)
    event_loop.install()
    # Pyodide would advise loading a missing package in ways that do not work here.
    sys.modules["_pyodide._importhook"].REPODATA_PACKAGES_IMPORT_TO_PACKAGE_NAME.clear()
    _forget_folders()
    imports.prefer_modules_in(import_roots)
    _warn_of_hidden_extensions()


def _forget_folders() -> None:
    """As ``invalidate_caches``, but spares the zips, which are slow to list again."""
    for path, finder in list(sys.path_importer_cache.items()):
        if not isinstance(finder, zipimport.zipimporter):
            del sys.path_importer_cache[path]


def _warn_of_hidden_extensions() -> None:
    suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
    for entry in os.listdir(site.getsitepackages()[0]):
        name = entry.removesuffix(suffix)
        if name != entry and name in sys.stdlib_module_names:
            print(f"bindlab: warning: {hidden_by_library(name)}", file=sys.stderr)


def hidden_by_library(name: str) -> str:
    return f"'import {name}' finds Python's own module, not your extension. Rename it."


def notice_packages(archives: list[str]) -> None:
    """Makes what was just unpacked importable."""
    for path in (imports.own_path, sys.path):
        path.extend([archive for archive in archives if archive not in path])
    # A wheel keeps the shared libraries of its extensions here, not always with an
    # rpath that leads to them.
    folder = site.getsitepackages()[0]
    private = [f"{folder}/{n}" for n in os.listdir(folder) if n.endswith(".libs")]
    known = os.environ.get("LD_LIBRARY_PATH", "").split(":")
    os.environ["LD_LIBRARY_PATH"] = ":".join(dict.fromkeys([*known, *private]))
    _forget_folders()
