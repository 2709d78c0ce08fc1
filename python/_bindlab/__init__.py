"""The part of bindlab that runs inside Pyodide, or natively from Python 3.10 on."""

import importlib
import json

from .imports import without_project


def dispatch(name: str, arguments: str) -> str:
    """Call ``module.function``. JSON both ways leaves JavaScript holding no object."""
    module, function = name.rsplit(".", 1)
    with without_project():
        loaded = importlib.import_module(f"{__name__}.{module}")
    return json.dumps(getattr(loaded, function)(*json.loads(arguments)))
