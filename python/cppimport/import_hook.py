"""Lets ``import folder.name`` find the extension built from ``folder/name.cpp``."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from . import settings
from ._extensions import extension_of, source_of


class _Alias(Loader):
    def __init__(self, real_name: str) -> None:
        self.real_name = real_name

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self.real_name)


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        source = source_of(fullname, settings["file_exts"])
        real_name = source and extension_of(source.parent, source.stem)
        if not real_name or real_name == fullname:
            return None
        return ModuleSpec(fullname, _Alias(real_name))


# Last, because most extensions are importable as they are.
sys.meta_path.append(_Finder())
