"""Calls one hook of a build back end: ``python -m _bindlab_cross.hooks REQUEST``."""

import functools
import importlib
import json
import os
import platform
import sys
import sysconfig

from . import parallel


def main(request_text: str) -> None:
    request = json.loads(request_text)
    # What a back end compares with requires-python.
    vars(platform)["python_version"] = lambda: sysconfig.get_config_var("py_version")
    # -m has put the project's folder first, where it could hide the back end.
    sys.path[:1] = map(os.path.abspath, request["backendPath"])
    module, _, attributes = request["backend"].partition(":")
    backend = functools.reduce(
        getattr, filter(None, attributes.split(".")), importlib.import_module(module)
    )
    if request["hook"] == "build_wheel" and "setuptools" in sys.modules:
        parallel.install(request["cores"])
    hook = getattr(backend, request["hook"], None)
    result = hook(*request["arguments"]) if hook else None
    with open(request["answer"], "w", encoding="utf-8") as answer:
        json.dump(result, answer)


if __name__ == "__main__":
    main(sys.argv[1])
