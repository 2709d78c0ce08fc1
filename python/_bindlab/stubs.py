"""Writes ``.pyi`` stubs with nanobind's own generator."""

import tempfile
from pathlib import Path

from nanobind import stubgen

from . import host
from .outcome import Outcome, outcome_of


def generate(modules: list[str]) -> Outcome:
    folder = Path(tempfile.mkdtemp())

    def write() -> None:
        for module in modules:
            package = folder.joinpath(*module.split(".")[:-1])
            stubgen.main(["--quiet", "--recursive", "-m", module, "-O", str(package)])
        for stub in sorted(folder.rglob("*.pyi")):
            path = stub.relative_to(folder).as_posix()
            host.emit("stub", path=path, text=stub.read_text("utf-8"))

    return outcome_of(write)
