"""Runs a step of someone's build: a Python command line, or a compiled program."""

import ctypes
import os
import runpy
import sys
import types

from .outcome import Outcome, outcome_of

_OPTIONS_WITH_VALUE = ("-W", "-X")


def _run_python(arguments: list[str]) -> None:
    first, *rest = arguments
    if first == "-c":
        sys.argv = ["-c", *rest[1:]]
        sys.path.insert(0, "")
        sys.modules["__main__"] = main = types.ModuleType("__main__")
        exec(rest[0], vars(main))
    elif first == "-m":
        sys.argv = rest
        sys.path.insert(0, os.getcwd())
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    elif first.startswith("-"):
        _run_python(rest[1:] if first in _OPTIONS_WITH_VALUE else rest)
    else:
        sys.argv = arguments
        sys.path.insert(0, os.path.dirname(os.path.abspath(first)))
        runpy.run_path(first, run_name="__main__")


def _run_program(arguments: list[str]) -> int:
    program = ctypes.CDLL(os.path.abspath(arguments[0]))
    # Clang names main() after its parameters.
    if hasattr(program, "__main_void"):
        return int(program["__main_void"]())
    argv = (ctypes.c_char_p * (len(arguments) + 1))(*map(os.fsencode, arguments))
    return int(program["__main_argc_argv"](len(arguments), argv))


def run(
    kind: str, arguments: list[str], folder: str, before: list[str], after: list[str]
) -> Outcome:
    os.chdir(folder)
    sys.dont_write_bytecode = True
    sys.path[:] = [*before, *filter(None, sys.path), *after]
    action = _run_python if kind == "python" else _run_program
    return outcome_of(lambda: action(arguments))
