"""Writes ``.pyi`` stubs with nanobind's own generator."""

import enum
import keyword
import sys
import tempfile
from pathlib import Path
from typing import Any

from nanobind import stubgen

from . import host
from .environment import hidden_by_library
from .outcome import Outcome, outcome_of
from .pybind11_stubs import StubGenWithPybind11
from .stub_syntax import fault_in, mended


def _is_name(name: str) -> bool:
    return name.isidentifier() and not keyword.iskeyword(name)


class _Generator(StubGenWithPybind11):
    """Leaves out what C++ can bind and Python cannot spell, such as ``Mode.None``."""

    def put(
        self, value: object, name: str | None = None, parent: object | None = None
    ) -> None:
        if name is None or _is_name(name):
            super().put(value, name, parent)

    def expr_str(self, e: Any, abbrev: bool = True) -> str | None:
        if isinstance(e, enum.Enum):
            # A combination of flags has no name of its own.
            name = e._name_ or ""
            return f"{self.type_str(type(e))}.{name}" if _is_name(name) else None
        text = super().expr_str(e, abbrev)
        return None if text is None or fault_in(text) else text


def generate(modules: list[str]) -> Outcome:
    folder = Path(tempfile.mkdtemp())
    # stubgen makes a generator for each submodule, by this name.
    vars(stubgen)["StubGen"] = _Generator

    def write() -> None:
        for module in modules:
            if (top := module.partition(".")[0]) in sys.stdlib_module_names:
                raise ImportError(hidden_by_library(top))
            package = folder.joinpath(*module.split(".")[:-1])
            stubgen.main(["--quiet", "--recursive", "-m", module, "-O", str(package)])
        for stub in sorted(folder.rglob("*.pyi")):
            path = stub.relative_to(folder).as_posix()
            host.emit("stub", path=path, text=mended(stub.read_text("utf-8")))

    return outcome_of(write)
