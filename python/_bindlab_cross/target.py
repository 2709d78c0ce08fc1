"""Answers a build's questions about Python with Pyodide's configuration."""

import sysconfig
from typing import Any

# These say where this interpreter's own packages are.
_LAYOUT = {
    "abiflags",
    "base",
    "exec_prefix",
    "installed_base",
    "installed_platbase",
    "platbase",
    "platlibdir",
    "prefix",
    "projectbase",
    "py_version_short",
    "userbase",
}


def describe(python: dict[str, Any]) -> None:
    config = python["config"]
    variables = sysconfig.get_config_vars()
    layout = {name: variables[name] for name in _LAYOUT & variables.keys()}
    variables.clear()
    variables.update(config, **layout)

    host_paths = sysconfig.get_paths

    def get_paths(*args: Any, **kwargs: Any) -> dict[str, str]:
        headers = config["INCLUDEPY"]
        return host_paths(*args, **kwargs) | {
            "include": headers,
            "platinclude": headers,
        }

    vars(sysconfig).update(
        get_paths=get_paths, get_python_version=lambda: config["VERSION"]
    )
