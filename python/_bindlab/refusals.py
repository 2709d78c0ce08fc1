"""Tells the host of an error that modules with different registries may have caused."""

import contextlib
import importlib.machinery
import re
import sys
from pathlib import Path
from types import ModuleType

from . import imports, tracebacks

_REFUSAL = re.compile(
    r"\(\): incompatible \w+ arguments|Unable to convert|Unregistered type"
    r"|unknown base type|could not convert default"
)
# These use no binding library.
_PLAIN = re.compile("/(lib-dynload|numpy)/")
_MOST_REPORTS = 20
_reported: set[str] = set()


def _extension_files(derived: str | None) -> dict[str, str]:
    """The name of each extension, by its file.

    A module whose import has failed is in no list, and is known by the name of the
    `derived` class that it was binding.
    """
    suffixes = tuple(importlib.machinery.EXTENSION_SUFFIXES)
    files = {}
    for path in Path(imports.site_packages).rglob("*.so") if derived else ():
        if str(derived).encode() not in path.read_bytes():
            continue
        folders = path.relative_to(imports.site_packages).parts[:-1]
        files[str(path)] = ".".join([*folders, path.name.partition(".")[0]])
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if (
            isinstance(file, str)
            and file.endswith(suffixes)
            and not _PLAIN.search(file)
        ):
            files[file] = min(name, files.get(file, name), key=len)
    return files


def report(error: BaseException) -> None:
    # The error itself matters more than a hint that cannot be made.
    with contextlib.suppress(Exception):
        # pybind11 names an unknown result's type in the error's cause.
        message = f"{error}\n{error.__cause__ or ''}"
        signatures = message.partition("Invoked with")[0]
        is_new = signatures not in _reported and len(_reported) < _MOST_REPORTS
        if not (is_new and _REFUSAL.search(message)):
            return
        _reported.add(signatures)
        derived = re.search(r'type "(\w+)" referenced unknown base', message)
        files = _extension_files(derived[1] if derived else None)
        if len(files) < 2:
            return
        with imports.without_project():
            from . import host, registries
        if modules := registries.modules_behind(message, files):
            place = next(iter(tracebacks.frames_of(error)), None)
            host.emit("refusal", message=message, modules=modules, place=place)
