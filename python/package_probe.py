"""Runs in Pyodide as the SDK is assembled: what choosing packages needs to know."""

import json
import sys

from packaging.markers import default_environment


def describe() -> str:
    public = {name for name in sys.stdlib_module_names if not name.startswith("_")}
    others = {"__future__", "__main__", "cppimport", "js", "pyodide", "pyodide_js"}
    modules = sorted(public | others)
    return json.dumps({"modules": modules, "markers": default_environment()})
