"""The part of bindlab that runs inside Pyodide."""

import importlib
import json
import sys

own_path = [entry for entry in sys.path if entry]


def dispatch(name: str, arguments: str) -> str:
    """Call ``module.function``. JSON both ways leaves JavaScript holding no object."""
    module, function = name.split(".")
    # The project may have a module named like one that ours import.
    user_path, sys.path = sys.path, list(own_path)
    try:
        loaded = importlib.import_module(f"{__name__}.{module}")
    finally:
        sys.path = user_path
    return json.dumps(getattr(loaded, function)(*json.loads(arguments)))
