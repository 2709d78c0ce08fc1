"""Writes ``.pyi`` stubs with nanobind's own generator."""

import sys
import tempfile
from pathlib import Path

from nanobind import stubgen

from . import host
from .environment import hidden_by_library
from .outcome import Outcome, outcome_of
from .pybind11_stubs import StubGenWithPybind11


def generate(modules: list[str]) -> Outcome:
    folder = Path(tempfile.mkdtemp())
    # stubgen makes a generator for each submodule, by this name.
    vars(stubgen)["StubGen"] = StubGenWithPybind11

    def write() -> None:
        for module in modules:
            if (top := module.partition(".")[0]) in sys.stdlib_module_names:
                raise ImportError(hidden_by_library(top))
            package = folder.joinpath(*module.split(".")[:-1])
            stubgen.main(["--quiet", "--recursive", "-m", module, "-O", str(package)])
        for stub in sorted(folder.rglob("*.pyi")):
            path = stub.relative_to(folder).as_posix()
            host.emit("stub", path=path, text=stub.read_text("utf-8"))

    return outcome_of(write)
