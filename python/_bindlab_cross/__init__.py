"""Runs in the host's Python, in the environment where a project's back end builds."""

import importlib.util
import json
import os
import sys

SETTINGS = "BINDLAB_CROSS"


def activate() -> None:
    """Called by a ``.pth`` file. pip runs without the variable, and sees the host."""
    # Python reads a virtual environment's .pth files twice.
    if SETTINGS not in os.environ or f"{__name__}.machine" in sys.modules:
        return
    from . import handover, inputs, machine, target

    with open(os.environ[SETTINGS], encoding="utf-8") as file:
        settings = json.load(file)
    python = settings["python"]
    target.describe(python)
    machine.show(
        python["config"]["py_version"],
        python["system"],
        lambda: open(python["askedForSystem"], "w").close(),
    )
    if not importlib.util.find_spec("tomllib") and importlib.util.find_spec("tomli"):
        sys.modules["tomllib"] = importlib.import_module("tomli")
    inputs.note_files(settings["journal"])
    handover.install(settings["pyodidePython"], python["config"])
