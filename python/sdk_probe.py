"""Run in Pyodide while the SDK is assembled, to learn what only it can tell."""

import json
import os
import sys
import sysconfig


def describe() -> str:
    # A frozen module names a file too, but is not read from it.
    specs = [getattr(module, "__spec__", None) for module in sys.modules.values()]
    imported = [spec.origin for spec in specs if spec and spec.has_location]
    return json.dumps(
        {
            "version": sys.version.split()[0],
            "config": sysconfig.get_config_vars(),
            "standardLibrary": os.path.dirname(os.__file__),
            "importedAtBoot": sorted(filter(None, imported)),
        }
    )


def to_bytecode(source: str, target: str, installed_as: str) -> None:
    # Only now, so that it does not count as imported at boot.
    import py_compile

    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile(source, target, installed_as, True, invalidation_mode=unchecked)
