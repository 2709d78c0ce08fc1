"""Hands a build step to Pyodide if it needs a module that was just built."""

import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn


def _start_again(pyodide: str) -> NoReturn:
    sys.stdout.flush()
    os.execv(pyodide, [pyodide, *sys.orig_argv[1:]])


def _is_webassembly(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(4) == b"\0asm"
    except OSError:
        return False


class _Finder:
    """Runs before the other finders, which would try to load an ``.abi3.so``."""

    def __init__(self, pyodide: str, suffix: str) -> None:
        self.pyodide = pyodide
        self.suffixes = (suffix, ".abi3.so", ".so")

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> None:
        stem = name.rpartition(".")[2]
        for folder in path or sys.path:
            for suffix in self.suffixes:
                if _is_webassembly(os.path.join(folder, stem + suffix)):
                    _start_again(self.pyodide)


def install(pyodide: str, config: dict[str, Any]) -> None:
    arguments = sys.orig_argv[1:3]
    # A back end's own process has started programs, and cannot be started again.
    if "_bindlab_cross.hooks" in arguments:
        return
    # Even the stub of a pure Python module should describe it as Pyodide sees it.
    if any(os.path.basename(word) in _STUBGEN for word in arguments):
        _start_again(pyodide)
    sys.meta_path.insert(0, _Finder(pyodide, config["EXT_SUFFIX"]))


_STUBGEN = ("stubgen.py", "nanobind.stubgen")
