"""Makes tests that live inside a package run where the project has them.

The host leaves only the tests in such a package's folder, and marks it. The rest comes
from the installed wheel, so that the folder is what an in-place build would make.
"""

import importlib.machinery
import importlib.util
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import imports

_MARK = ".bindlab-installed"


class _Extensions:
    """Loads each from where it is installed, since its libraries are found there."""

    def __init__(self) -> None:
        self.paths: dict[str, str] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        found = self.paths.get(name)
        return importlib.util.spec_from_file_location(name, found) if found else None


def complete_packages(is_copied: bool = False) -> None:
    """``is_copied`` is for a worker, since other workers are reading the files."""
    extensions = _Extensions()
    for mark in sorted(Path.cwd().rglob(_MARK)):
        installed = Path(imports.site_packages, mark.parent.name)
        for source in filter(Path.is_file, installed.rglob("*")):
            place = mark.parent / source.relative_to(installed)
            place.parent.mkdir(parents=True, exist_ok=True)
            if source.suffix == ".so":
                parents = source.relative_to(installed.parent).parts[:-1]
                module = ".".join([*parents, source.name.partition(".")[0]])
                if source.name.count(".") > 1:
                    extensions.paths[module] = str(source)
                if not os.path.lexists(place):
                    place.symlink_to(source)
            elif not is_copied:
                shutil.copy(source, place)
        if str(mark.parent.parent) not in sys.path:
            sys.path.insert(1, str(mark.parent.parent))
    if extensions.paths:
        sys.meta_path.insert(0, extensions)
