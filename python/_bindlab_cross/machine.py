"""Shows a project's own code Pyodide's Python and machine, in place of the host's.

The standard library and the build tools keep seeing the host, because they choose
their own code by it. So each answer depends on who asks.
"""

import functools
import os
import platform
import struct
import sys
import types
from collections.abc import Callable
from typing import Any, NamedTuple

_HOST_FOLDERS = (sys.prefix + os.sep, os.path.dirname(os.__file__) + os.sep)
# These read the project's settings, and ask on its behalf.
_ASKING_FOR_PROJECT = ("scikit_build_core.settings.", "pybind11.setup_helpers")
# A project may bring its own copy of these tools.
_TOOL_FOLDERS = {"mesonbuild", "site-packages"}
_NATIVE_32_BITS = str.maketrans("PnNlL", "IiIiI")


class _Version(NamedTuple):
    major: int
    minor: int
    micro: int
    releaselevel: str = "final"
    serial: int = 0


@functools.cache
def _is_projects(name: str, file: str | None) -> bool:
    if name.startswith(_ASKING_FOR_PROJECT):
        return True
    if file is None:
        return name == "__main__"
    path = os.path.abspath(file)
    return not path.startswith(_HOST_FOLDERS) and _TOOL_FOLDERS.isdisjoint(
        path.split(os.sep)
    )


_frame = sys._getframe


def _project_asks(attribute: str = "") -> bool:
    """Whether the project's code has called the function that calls this."""
    try:
        asker = _frame(2).f_globals
    except ValueError:
        return False
    name = str(asker.get("__name__"))
    # Older setuptools and wheel refuse a tag that packaging.tags does not list.
    if attribute == "version_info" and name.endswith("packaging.tags"):
        return True
    return _is_projects(name, asker.get("__file__"))


def _answer(module: types.ModuleType, name: str, target: Callable[..., Any]) -> None:
    host = getattr(module, name)

    @functools.wraps(host)
    def either(*args: Any, **kwargs: Any) -> Any:
        return (target if _project_asks() else host)(*args, **kwargs)

    setattr(module, name, either)


def _show_attributes(values: dict[str, Callable[[], object]]) -> None:
    plain = types.ModuleType.__getattribute__

    # type(sys) is a common way to name the type of every module, even in importlib.
    class AnyModule(type):
        def __call__(cls, *args: Any, **kwargs: Any) -> types.ModuleType:
            return types.ModuleType(*args, **kwargs)

        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, types.ModuleType)

    class Sys(types.ModuleType, metaclass=AnyModule):
        def __getattribute__(self, name: str) -> Any:
            if self is sys and name in values and _project_asks(name):
                return values[name]()
            return plain(self, name)

    sys.__class__ = Sys


def _show_sizes() -> None:
    host_calcsize = struct.calcsize

    def calcsize(layout: str | bytes) -> int:
        text = os.fsdecode(layout)
        is_native = not text.startswith(("<", ">", "=", "!"))
        return host_calcsize(text.translate(_NATIVE_32_BITS) if is_native else text)

    _answer(struct, "calcsize", calcsize)
    try:
        import ctypes
    except ImportError:
        return
    host_sizeof = ctypes.sizeof
    # c_long and c_size_t are the very classes that c_int64 and c_uint64 are.
    pointers = (ctypes.c_void_p, ctypes.c_char_p, ctypes.c_wchar_p, ctypes.py_object)
    _answer(ctypes, "sizeof", lambda kind: 4 if kind in pointers else host_sizeof(kind))


def _show_python(text: str) -> dict[str, Callable[[], object]]:
    major, minor, micro = map(int, text.split("."))
    version = _Version(major, minor, micro)
    number = major << 24 | minor << 16 | micro << 8 | 0xF0
    own = {"version": version, "hexversion": number}
    implementation = types.SimpleNamespace(
        **vars(sys.implementation)
        | own
        | {"cache_tag": f"cpython-{major}{minor}", "_multiarch": "wasm32-emscripten"}
    )
    banner = f"{text} {sys.version.partition(' ')[2]}"
    _answer(platform, "python_version", lambda: text)
    _answer(platform, "python_version_tuple", lambda: tuple(text.split(".")))
    return {
        "version_info": lambda: version,
        "hexversion": lambda: number,
        "version": lambda: banner,
        "implementation": lambda: implementation,
    }


def show(python: str, system: dict[str, str], on_system: Callable[[], None]) -> None:
    """``on_system`` is called whenever the project asks for the operating system."""
    node = os.uname().nodename
    name, release = system["name"], system["release"]

    def noted(value: object) -> Callable[..., object]:
        def give(*args: Any, **kwargs: Any) -> object:
            # Those tools ask in every build, and know Emscripten.
            if not str(_frame(2).f_globals.get("__name__")).startswith(
                _ASKING_FOR_PROJECT
            ):
                on_system()
            return value

        return give

    uname = (name, node, release, "#1", "wasm32")
    details = platform.uname_result(*uname)
    vars(details)["processor"] = ""
    _answer(os, "uname", noted(os.uname_result(uname)))
    _answer(platform, "uname", noted(details))
    _answer(platform, "system", noted(name))
    _answer(platform, "platform", noted(f"{name}-{release}-wasm32-32bit"))
    _answer(platform, "release", lambda: release)
    _answer(platform, "machine", lambda: "wasm32")
    _answer(platform, "processor", lambda: "")
    _answer(platform, "architecture", lambda *args, **kwargs: ("32bit", ""))
    _show_sizes()
    _show_attributes(
        _show_python(python)
        | {"platform": noted(name.lower()), "maxsize": lambda: 2**31 - 1}
    )
