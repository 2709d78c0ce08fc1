"""cppimport names a module by its source's path, and bindlab by its package."""

import importlib.machinery
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from _bindlab import imports


def source_of(fullname: str, suffixes: object) -> Path | None:
    stem = fullname.replace(".", "/")
    candidates = (
        Path(folder, f"{stem}{suffix}")
        for suffix in (suffixes if isinstance(suffixes, Iterable) else ())
        for folder in sys.path
    )
    return next((path.resolve() for path in candidates if path.is_file()), None)


def extension_of(folder: Path, leaf: str) -> str | None:
    """The import name of the extension ``leaf`` whose package best fits ``folder``."""
    installed = imports.site_packages
    file_name = leaf + importlib.machinery.EXTENSION_SUFFIXES[0]
    packages = [
        Path(parent).relative_to(installed).parts
        for parent, _, files in os.walk(installed)
        if file_name in files
    ]

    def fit(package: tuple[str, ...]) -> int:
        return sum(1 if part in folder.parts else -1 for part in package)

    return ".".join((*max(sorted(packages), key=fit), leaf)) if packages else None
