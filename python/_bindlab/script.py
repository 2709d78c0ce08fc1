"""Runs the user's script as ``__main__``."""

import builtins
import contextlib
import os
import sys
import types

from . import host, tracebacks
from .outcome import Outcome, outcome_of


def _report_exit(request: SystemExit) -> None:
    is_status = request.code is None or isinstance(request.code, int)
    # The script's own status matters more than a report that cannot be made.
    with contextlib.suppress(Exception):
        message = None if is_status else str(request.code)
        host.emit("exit", frames=tracebacks.frames_of(request), message=message)


def run(path: str) -> Outcome:
    # Finalisation clears the dictionary of any module that is still held, as Pyodide
    # holds its own __main__. That would break the very cycles that leak natively.
    main = types.ModuleType("__main__")
    vars(main).update(__file__=os.path.abspath(path), __builtins__=builtins)
    sys.modules["__main__"] = main
    sys.argv = [path]
    folder = os.path.dirname(os.path.abspath(path))
    if folder not in sys.path:
        sys.path.insert(0, folder)

    def execute() -> None:
        with open(path, "rb") as source:
            code = compile(source.read(), os.path.abspath(path), "exec")
        try:
            exec(code, vars(main))
        except SystemExit as request:
            _report_exit(request)
            raise

    return outcome_of(execute)
