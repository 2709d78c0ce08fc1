"""Stands in for cppimport. Extensions are built before a run, so this finds them."""

import importlib
import os
import sys
from pathlib import Path
from types import ModuleType

from ._extensions import extension_of, source_of

__all__ = [
    "build",
    "build_all",
    "build_filepath",
    "cppimport",
    "force_rebuild",
    "imp",
    "imp_from_filepath",
    "set_quiet",
    "set_rtld_flags",
    "settings",
    "turn_off_strict_prototypes",
]

_Path = str | os.PathLike[str]

# Scripts read and write these. Only "file_exts" has an effect.
settings: dict[str, object] = {
    "file_exts": [".cpp", ".c", ".cc", ".cxx"],
    "force_rebuild": False,
    "lock_suffix": ".lock",
    "lock_timeout": 600,
    "release_mode": False,
    "remove_strict_prototypes": True,
    "rtld_flags": 0,
    "use_filelock": True,
}


def imp(fullname: str, opt_in: bool = False) -> ModuleType:
    """Import the extension whose source has this name on ``sys.path``."""
    source = source_of(fullname, settings["file_exts"]) or Path(*fullname.split("."))
    return _load(source, fullname)


cppimport = imp


def imp_from_filepath(filepath: _Path, fullname: str | None = None) -> ModuleType:
    """Import the extension that was built from this source."""
    source = Path(filepath).resolve(strict=True)
    return _load(source, fullname or source.stem)


def _load(source: Path, fullname: str) -> ModuleType:
    leaf = fullname.rpartition(".")[2]
    name = extension_of(source.parent, leaf)
    if name is None:
        raise ModuleNotFoundError(
            f"No module named {fullname!r}: no source of the project has "
            f"PYBIND11_MODULE({leaf}, ...) or NB_MODULE({leaf}, ...). "
            "bindlab builds before the run, so a source written later is not built.",
            name=fullname,
        )
    module = importlib.import_module(name)
    sys.modules.setdefault(fullname, module)
    return module


def build(fullname: str) -> str | None:
    """Return the path of the compiled extension."""
    return imp(fullname).__file__


def build_filepath(filepath: _Path, fullname: str | None = None) -> str | None:
    """Return the path of the extension that was built from this source."""
    return imp_from_filepath(filepath, fullname).__file__


def build_all(root_directory: _Path) -> None:
    """Everything is built already."""


def force_rebuild(to: bool = True) -> None:
    settings["force_rebuild"] = to


def set_rtld_flags(flags: int) -> None:
    settings["rtld_flags"] = flags


def set_quiet(to: bool = True) -> None:
    """The compiler has finished before the script starts."""


def turn_off_strict_prototypes() -> None:
    """That warning is never on."""
