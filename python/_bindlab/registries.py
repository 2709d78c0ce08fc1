"""Reads which registry of nanobind or pybind11 each extension keeps its types in.

Neither library tells that, so its structures are searched for known addresses. Every
read is checked, since a word that is taken for a pointer may be none.
"""

import contextlib
import ctypes
import mmap
import os
import re
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import TypedDict

_WORD = ctypes.sizeof(ctypes.c_void_p)
_HEAP_TYPE = 1 << 9
# Both libraries have their types and tables within this many words.
_SEARCHED_WORDS = 96
_MOST_NODES = 100_000
_KEY = re.compile("__(nb|pybind11)_internals_.*")


class Class(TypedDict):
    name: str
    cppName: str


class Module(TypedDict):
    name: str
    key: str
    classes: list[Class]
    uses: list[str]


def _read(address: int, size: int) -> bytes:
    """Gives fewer bytes where the memory ends."""
    if sys.platform == "emscripten":
        end = ctypes.c_size_t(ctypes.CDLL(None).sbrk(0)).value
        fits = address > 1024 and address + size <= end
        return ctypes.string_at(address, size) if fits else b""
    try:
        with open("/proc/self/mem", "rb", buffering=0) as memory:
            return os.pread(memory.fileno(), size, address)
    except (OSError, OverflowError):
        return b""


def _words(address: int, count: int) -> list[int]:
    data = _read(address, count * _WORD).ljust(count * _WORD, b"\0")
    return list(memoryview(data).cast("P"))


def _registries() -> dict[str, list[int]]:
    """The first words of each registry, by its key."""
    api = ctypes.PyDLL(None)
    api.PyInterpreterState_Get.restype = ctypes.c_void_p
    api.PyInterpreterState_GetDict.restype = ctypes.c_void_p
    address = api.PyInterpreterState_GetDict(
        ctypes.c_void_p(api.PyInterpreterState_Get())
    )
    # Older releases keep their capsules among the built-ins.
    both = {
        **vars(sys.modules["builtins"]),
        **ctypes.cast(address, ctypes.py_object).value,
    }
    found = {}
    for key, capsule in both.items():
        if match := _KEY.fullmatch(str(key)):
            start = _words(id(capsule), 3)[2]
            start = _words(start, 1)[0] if match[1] == "pybind11" else start
            found[key] = _words(start, _SEARCHED_WORDS)
    return found


def _key_of(value: object, registries: dict[str, list[int]]) -> str | None:
    """A registry points at the metaclass of its classes, or at that one's own class."""
    signs = [
        id(kind)
        for kind in (type(value), type(type(value)))
        if kind.__flags__ & _HEAP_TYPE
    ]
    fitting = (
        key for key, words in registries.items() if any(sign in words for sign in signs)
    )
    return next(fitting, None)


def _pybind11_records(registry: list[int]) -> dict[int, int]:
    """The `std::type_info` of each class, from the map of classes to vectors."""
    records = {}
    for node in registry:
        seen: set[int] = set()
        while node and node not in seen and len(seen) < _MOST_NODES:
            seen.add(node)
            words = _words(node, 4)
            # libc++ keeps a hash before the key, and libstdc++ does not.
            found = [
                (key, _words(_words(vector, 1)[0], 2))
                for key, vector in (words[1:3], words[2:4])
            ]
            fitting = {
                key: record[1] for key, record in found if key and record[0] == key
            }
            records.update(fitting)
            node = words[0] if fitting else 0
    return records


def _nanobind_record(bound: type) -> int:
    """The record after the type object has the `std::type_info` before the class."""
    words = _words(id(bound) + type.__basicsize__, 12)
    return words[words.index(id(bound)) - 1] if id(bound) in words else 0


def _scoped_name(mangled: bytes) -> str:
    """The namespaces and the name, without a template's arguments."""
    rest, parts = mangled.decode(errors="replace").removeprefix("N"), []
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return "::".join(parts)


def _bindings_in(scope: object, seen: set[int]) -> Iterator[object]:
    for value in list(vars(scope).values()):
        if id(value) in seen:
            continue
        seen.add(id(value))
        yield value
        kind = type(value)
        is_submodule = kind is ModuleType and value.__name__.startswith(
            f"{getattr(scope, '__name__', '')}."
        )
        if is_submodule or (issubclass(kind, type) and kind is not type):
            yield from _bindings_in(value, seen)


def _is_in_file(path: str, text: bytes) -> bool:
    with contextlib.suppress(OSError, ValueError), open(path, "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ).find(text) >= 0
    return False


def modules_behind(message: str, files: dict[str, str]) -> list[Module]:
    """The modules that bind or use a class which an error's message may name."""
    registries = _registries()
    if len(registries) < 2:
        return []
    records: dict[int, int] = {}
    for key, words in registries.items():
        records.update(_pybind11_records(words) if "pybind11" in key else {})
    words_of_message = set(re.findall(r"\w+", message))
    modules: dict[str, Module] = {}
    mangled_names: dict[bytes, str] = {}
    for path, name in files.items():
        values = (
            list(_bindings_in(sys.modules[name], set())) if name in sys.modules else []
        )
        keys = [_key_of(value, registries) for value in values]
        # A module may show another's classes, but pybind11 has its key as a string.
        written = [key for key in registries if _is_in_file(path, key.encode())]
        own = next(iter(written), None) or max(
            filter(None, keys), key=keys.count, default=None
        )
        if not own:
            continue
        modules[path] = Module(name=name, key=own, classes=[], uses=[])
        for value, found in zip(values, keys, strict=True):
            if found != own or not isinstance(value, type):
                continue
            record = (
                records.get(id(value), 0)
                if "pybind11" in own
                else _nanobind_record(value)
            )
            mangled = _read(_words(record, 2)[1], 256).partition(b"\0")[0]
            cpp_name = _scoped_name(mangled)
            if cpp_name and words_of_message & {
                value.__name__,
                cpp_name.rpartition(":")[2],
            }:
                shown = f"{value.__module__}.{value.__qualname__}"
                modules[path]["classes"].append(Class(name=shown, cppName=cpp_name))
                mangled_names[mangled] = cpp_name
    for path, module in modules.items():
        module["uses"] = [
            name
            for each, name in mangled_names.items()
            if _is_in_file(path, each + b"\0")
        ]
    return [module for module in modules.values() if module["uses"]]
