"""Teaches nanobind's stubgen about pybind11, whose signatures are in its docstrings."""

import re
from typing import Any

from nanobind.stubgen import StubGen

from .pybind11_signatures import Translator

_INTERNAL = ("__doc__", "__entries")


def _function_of(value: object) -> Any:
    """The pybind11 function that ``value`` is or wraps, if any."""
    if type(value).__name__ not in (
        "builtin_function_or_method",
        "instancemethod",
        "staticmethod",
    ):
        return None
    function = getattr(value, "__func__", value)
    record = type(getattr(function, "__self__", None)).__name__
    # pybind11 2 keeps a function's record in a capsule, which often has no name.
    return function if "pybind11" in record or record == "PyCapsule" else None


def _overloads(function: Any) -> list[tuple[str, str]]:
    """Each overload's signature, from its parenthesis on, and its docstring."""
    name = re.escape(function.__name__)
    text = function.__doc__ or ""
    heading, *parts = re.split(rf"^\d+\. {name}(?=\()", text, flags=re.MULTILINE)
    if not heading.rstrip().endswith("Overloaded function."):
        parts = []
    found = []
    for part in parts or [text.removeprefix(function.__name__)]:
        signature, _, docstring = part.partition("\n")
        # py::options can turn signatures off.
        if not re.match(r"\(.*\) -> ", signature):
            signature, docstring = "(*args, **kwargs)", part
        found.append((signature, docstring.strip()))
    return found


class StubGenWithPybind11(StubGen):
    def put(
        self, value: object, name: str | None = None, parent: object | None = None
    ) -> None:
        function = _function_of(value)
        is_static_property = type(value).__name__ == "pybind11_static_property"
        in_class = type(parent).__name__ == "pybind11_type"
        is_default_init = name == "__init__" and not function
        if in_class and (is_default_init or name in _INTERNAL):
            return
        if name and name.startswith("__pybind11_"):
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
        return self.simplify_types(f"typing.{name}")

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
        translator = Translator(self.simplify_types, self.module)
        head = f"def {name}{translator.signature(signature, is_method)}:"
        # src/lab/stub-remarks.ts warns of this remark.
        remark = "".join(f"  # C++: {each}" for each in translator.cpp_types[:1])
        self.write_ln((head if docstring else f"{head} ...") + remark)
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
        signature = _overloads(getter)[0][0] if getter else ""
        given = signature.partition(") -> ")[2] or "Any"
        result = Translator(self.simplify_types, self.module).annotation(given)
        qualifier = self._from_typing("ClassVar" if prop.fset else "Final")
        self.write_ln(f"{name}: {qualifier}[{result}] = ...")
        if prop.__doc__ and not (getter and prop.__doc__ == getter.__doc__):
            self.put_docstr(prop.__doc__)
        self.write("\n")
