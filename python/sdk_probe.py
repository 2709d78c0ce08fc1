"""Run in Pyodide while the SDK is assembled, to learn what only it can tell."""

import json
import os
import py_compile
import sys
import sysconfig


def describe() -> str:
    imported = [getattr(module, "__file__", None) for module in sys.modules.values()]
    return json.dumps(
        {
            "version": sys.version.split()[0],
            "config": sysconfig.get_config_vars(),
            "standardLibrary": os.path.dirname(os.__file__),
            "importedAtBoot": sorted(filter(None, imported)),
        }
    )


def to_bytecode(source: str, target: str, installed_as: str) -> None:
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile(source, target, installed_as, True, invalidation_mode=unchecked)
