"""Has setuptools compile on every core, and count its files as Ninja does.

Only the compiler's processes run side by side. The Python that makes their command
lines still runs in order, since projects patch it with code that expects that.
"""

import importlib
import itertools
import os
import shlex
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_Command = tuple[list[str], dict[str, str] | None]


class _Thread(threading.local):
    total = 0
    """Of the files to build. It is 0 in a check of what the compiler can do."""
    deferred: list[_Command] | None = None


_thread = _Thread()
_printing = threading.Lock()
_done = itertools.count(1)


def _run_all(commands: list[_Command], pool: ThreadPoolExecutor) -> bool:
    total, failed = _thread.total, threading.Event()

    def run(words: list[str], env: dict[str, str] | None) -> None:
        if failed.is_set():
            return
        result = subprocess.run(
            words, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        with _printing:
            count = next(_done)
            head = f"[{count}/{max(count, total)}] {shlex.join(words)}\n"
            if result.returncode:
                failed.set()
                head += f"FAILED: [code={result.returncode}]\n"
            sys.stdout.buffer.write(os.fsencode(head) + result.stdout)
            sys.stdout.flush()

    for job in [pool.submit(run, *command) for command in commands]:
        job.result()
    return not failed.is_set()


def _around(owner: Any, name: str, action: Callable[..., Any]) -> None:
    original = getattr(owner, name)
    setattr(owner, name, lambda *args, **kwargs: action(original, *args, **kwargs))


def _defer(original: Any, compiler: Any, words: list[str], **options: Any) -> None:
    if _thread.deferred is None:
        original(compiler, words, **options)
    else:
        _thread.deferred.append((list(map(os.fsdecode, words)), options.get("env")))


def _counting(count: Callable[[Any], int]) -> Callable[..., Any]:
    def action(original: Any, command: Any, *args: Any) -> Any:
        _thread.total = count(command)
        try:
            return original(command, *args)
        finally:
            _thread.total = 0

    return action


def _are_independent(command: Any) -> bool:
    """Whether its extensions can be built side by side."""
    builders = [each for each in type(command).mro() if "build_extension" in vars(each)]
    sources = [source for each in command.extensions for source in each.sources]
    return (
        all(
            each.__module__.startswith(("setuptools", "distutils")) for each in builders
        )
        and len({os.path.splitext(each)[0] for each in sources}) == len(sources)
        and not any(
            each.extra_objects or each.library_dirs or type(each).__name__ == "Library"
            for each in command.extensions
        )
    )


def install(cores: int) -> None:
    pool = ThreadPoolExecutor(cores)
    compilers = importlib.import_module("distutils.ccompiler")
    errors = importlib.import_module("distutils.errors")
    build_ext = importlib.import_module("distutils.command.build_ext").build_ext
    build_clib = importlib.import_module("setuptools.command.build_clib").build_clib

    def compile_all(original: Any, *args: Any, **kwargs: Any) -> Any:
        if not _thread.total:
            return original(*args, **kwargs)
        commands: list[_Command] = []
        _thread.deferred = commands
        try:
            objects = original(*args, **kwargs)
        finally:
            _thread.deferred = None
        if not _run_all(commands, pool):
            raise errors.CompileError("a source could not be compiled")
        return objects

    def build_all(original: Any, command: Any) -> None:
        command.check_extensions_list(command.extensions)
        if not command.parallel and _are_independent(command):
            command.parallel = cores
        original(command)

    _around(compilers.CCompiler, "compile", compile_all)
    # setuptools has renamed it.
    for name in {"spawn", "call"} & vars(compilers.CCompiler).keys():
        _around(compilers.CCompiler, name, _defer)
    _around(build_ext, "build_extensions", build_all)
    _around(
        build_ext,
        "build_extension",
        _counting(lambda command: sum(len(ext.sources) for ext in command.extensions)),
    )
    _around(
        build_clib,
        "build_libraries",
        _counting(
            lambda command: sum(len(info["sources"]) for _, info in command.libraries)
        ),
    )
