"""Teaches nanobind's stubgen about pybind11, whose signatures are in its docstrings."""

import ast
import builtins
import re
import typing
from typing import Any

from nanobind.stubgen import StubGen

# A default value that is not Python, such as <Kind.A: 0> or <m.Pet object at 0x10>.
_OPAQUE_DEFAULT = re.compile(r"= <(?:[^<>]|<[^<>]*>)*>")
# The C++ name of a type that was not bound by the time the function was.
_CPP_TYPE = re.compile(r"(?:\w+::)+\w+(?:<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*>)?")
# Such a name with no namespace, too long for a type variable. A bound class has a dot.
_PLAIN_NAME = re.compile(r"(?:: |-> |\[|\w, |\| )([A-Z]\w{2,})(?![\w.:])")
_PYTHON_NAMES = {*vars(builtins), *typing.__all__, "Buffer", "FixedSize"}
_DEFAULT = re.compile(r" = ('[^']*'|[^,)]*)")
_SELF = re.compile(r"^\(self: [^,)]*")
_INTERNAL = ("__doc__", "__entries", "__pybind11_")


def _function_of(value: object) -> Any:
    """The pybind11 function that ``value`` is or wraps, if any."""
    if type(value).__name__ not in (
        "builtin_function_or_method",
        "instancemethod",
        "staticmethod",
    ):
        return None
    function = getattr(value, "__func__", value)
    record = type(getattr(function, "__self__", None))
    return function if "pybind11" in record.__name__ else None


def _overloads(function: Any) -> list[tuple[str, str]]:
    """Each overload's signature, from its parenthesis on, and its docstring."""
    name = re.escape(function.__name__)
    text = function.__doc__ or ""
    parts = re.split(rf"^\d+\. {name}(?=\()", text, flags=re.MULTILINE)[1:]
    found = []
    for part in parts or [text.removeprefix(function.__name__)]:
        signature, _, docstring = part.partition("\n")
        # py::options can turn signatures off.
        if not re.match(r"\(.*\) -> ", signature):
            signature, docstring = "(*args, **kwargs)", part
        found.append((signature, docstring.strip()))
    return found


def _is_python(signature: str) -> bool:
    try:
        ast.parse(f"def f{signature}: ...")
    except SyntaxError:
        return False
    return True


def _remark_on(signature: str) -> str:
    """Keeps the C++ names in sight. src/lab/raw-names.ts warns of them."""
    types = _DEFAULT.sub("", _OPAQUE_DEFAULT.sub("", signature))
    plain = _PLAIN_NAME.findall(_CPP_TYPE.sub("", types))
    names = [*_CPP_TYPE.findall(types), *(n for n in plain if n not in _PYTHON_NAMES)]
    return f"  # C++: {names[0]}" if names else ""


class StubGenWithPybind11(StubGen):
    def put(
        self, value: object, name: str | None = None, parent: object | None = None
    ) -> None:
        function = _function_of(value)
        is_static_property = type(value).__name__ == "pybind11_static_property"
        in_class = type(parent).__name__ == "pybind11_type"
        is_default_init = name == "__init__" and not function
        if in_class and (is_default_init or (name or "").startswith(_INTERNAL)):
            return
        if name is None or not (function or is_static_property):
            super().put(value, name, parent)
        elif name.startswith("_") and not name.startswith("__"):
            return
        elif function:
            self._put_function(name, function, isinstance(value, staticmethod))
        else:
            self._put_static_property(name, value)

    def type_str(self, tp: Any) -> str:
        is_common_base = getattr(tp, "__name__", None) == "pybind11_object"
        return "object" if is_common_base else super().type_str(tp)

    def _from_typing(self, name: str) -> str:
        # Earlier releases of nanobind have the same method under another name.
        bind = vars(StubGen).get("bind") or vars(StubGen)["import_object"]
        return str(bind(self, "typing", name))

    def _signature(self, signature: str, is_method: bool) -> str:
        signature = _OPAQUE_DEFAULT.sub("= ...", signature)
        signature = _CPP_TYPE.sub("typing.Any", signature)
        if is_method:
            signature = _SELF.sub("(self", signature.replace("(arg0:", "(self:", 1))
        if not _is_python(signature):
            signature = "(*args, **kwargs) -> typing.Any"
        return self.simplify_types(signature)

    def _put_function(self, name: str, function: Any, is_static: bool) -> None:
        overloads = _overloads(function)
        for signature, docstring in overloads:
            if len(overloads) > 1:
                self.write_ln(f"@{self._from_typing('overload')}")
            if is_static:
                self.write_ln("@staticmethod")
            is_method = self.depth > 0 and not is_static
            self._put_overload(name, signature, docstring, is_method)

    def _put_overload(
        self, name: str, signature: str, docstring: str, is_method: bool
    ) -> None:
        head = f"def {name}{self._signature(signature, is_method)}:"
        self.write_ln((head if docstring else f"{head} ...") + _remark_on(signature))
        if docstring:
            self.depth += 1
            self.put_docstr(docstring)
            self.depth -= 1
        self.write("\n")

    def put_property(self, prop: property, name: str | None) -> None:
        getter = _function_of(prop.fget)
        if not (getter and name):
            super().put_property(prop, name)
            return
        # The docstring is the property's, and its accessors have only signatures.
        signature, own = _overloads(getter)[0]
        docstring = "" if prop.__doc__ == getter.__doc__ else prop.__doc__
        self.write_ln("@property")
        self._put_overload(name, signature, docstring or own, True)
        if setter := _function_of(prop.fset):
            self.write_ln(f"@{name}.setter")
            self._put_overload(name, _overloads(setter)[0][0], "", True)

    def _put_static_property(self, name: str, prop: Any) -> None:
        getter = _function_of(prop.fget)
        signature = self._signature(_overloads(getter)[0][0], False) if getter else ""
        result = signature.partition(") -> ")[2] or self._from_typing("Any")
        qualifier = self._from_typing("ClassVar" if prop.fset else "Final")
        self.write_ln(f"{name}: {qualifier}[{result}] = ...")
        if prop.__doc__:
            self.put_docstr(prop.__doc__)
        self.write("\n")
