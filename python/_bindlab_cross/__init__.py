"""Runs in the host's Python, in the environment where a project's back end builds."""

import json
import os

SETTINGS = "BINDLAB_CROSS"


def activate() -> None:
    """Called by a ``.pth`` file. pip runs without the variable, and sees the host."""
    if SETTINGS not in os.environ:
        return
    from . import handover, target

    with open(os.environ[SETTINGS], encoding="utf-8") as file:
        settings = json.load(file)
    target.describe(settings["python"])
    handover.install(settings["pyodidePython"], settings["python"]["config"])
