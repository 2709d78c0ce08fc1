"""Run in Pyodide while the SDK is assembled, to learn what only it can tell."""

import json
import py_compile
import sys
import sysconfig


def describe() -> str:
    return json.dumps(
        {"version": sys.version.split()[0], "config": sysconfig.get_config_vars()}
    )


def to_bytecode(source: str, target: str, installed_as: str) -> None:
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile(source, target, installed_as, True, invalidation_mode=unchecked)
