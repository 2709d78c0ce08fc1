"""Turns a signature from one of pybind11's docstrings into Python.

Such a signature is meant for people. A default is any ``repr``, a type that was not
bound has its C++ name, and pybind11 2 has notations of its own for arrays.
"""

import ast
import builtins
import keyword
import re
import typing
from collections.abc import Callable
from dataclasses import dataclass, field

_TOKEN = re.compile(r"""(?<!\w)b?(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|, |.""")
_OPENERS = {")": "(", "]": "[", "}": "{", ">": "<"}
_PARAMETER = re.compile(r"[*/]|\*{1,2}\w+(: .*)?|[^\W\d][\w -]*: .*")
_TEMPLATE = r"<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*>"
_CPP_TYPE = re.compile(
    rf"(?:(?:\w+|\(anonymous namespace\))(?:{_TEMPLATE})?::)+\w+(?:{_TEMPLATE})?"
    rf"|\w+{_TEMPLATE}"
)
_ANY = "typing.Any"
_FULL_NAMES = {
    **{name: f"typing.{name}" for name in typing.__all__},
    "Buffer": "collections.abc.Buffer",
    "buffer": "collections.abc.Buffer",
    "capsule": "types.CapsuleType",
    "ellipsis": "types.EllipsisType",
    "function": "collections.abc.Callable",
    "handle": "object",
    "module": "types.ModuleType",
    "numpy.longcomplex": "numpy.clongdouble",
    "weakref": "weakref.ReferenceType",
}
_LONGEST_TYPE_VARIABLE = 2
_LONGEST_DEFAULT = 50


def _split(parameters: str) -> list[str]:
    """Splits at the commas that are outside brackets and strings."""
    pieces = [""]
    opened: list[str] = []
    for token in _TOKEN.findall(parameters):
        if token in _OPENERS.values():
            opened.append(token)
        elif _OPENERS.get(token) in opened:
            while opened.pop() != _OPENERS[token]:
                pass
        if token == ", " and not opened:
            pieces.append("")
        else:
            pieces[-1] += token
    # A repr need not close its brackets, and may have commas outside any.
    if opened:
        pieces[-1:] = pieces[-1].split(", ")
    joined: list[str] = []
    for piece in filter(None, pieces):
        if joined and not _PARAMETER.fullmatch(piece):
            joined[-1] += f", {piece}"
        else:
            joined.append(piece)
    return joined


def _default(text: str) -> str:
    try:
        ast.literal_eval(text)
        # Without brackets, a tuple would read as further parameters.
        call = ast.parse(f"f({text})", mode="eval").body
    except (SyntaxError, ValueError, TypeError):
        return "..."
    is_one = isinstance(call, ast.Call) and len(call.args) == 1
    return text if is_one and len(text) <= _LONGEST_DEFAULT else "..."


def _items(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple) else [node]


@dataclass
class Translator:
    """Translates one signature, and collects the C++ types that it had to leave out."""

    #: Imports a dotted name into the stub, and gives its spelling there.
    spell: Callable[[str], str]
    module: object
    cpp_types: list[str] = field(default_factory=list)

    def signature(self, text: str, is_method: bool) -> str:
        parameters, arrow, result = text.rpartition(") -> ")
        if not arrow:
            return f"(*args, **kwargs) -> {self.spell(_ANY)}"
        pieces = _split(parameters.removeprefix("("))
        if is_method and pieces and pieces[0].startswith(("self: ", "arg0: ")):
            pieces[0] = "self"
        written: list[str] = []
        has_optional = is_keyword_only = False
        for piece in pieces:
            head, has_default, default = piece.partition(" = ")
            name, _, kind = head.partition(": ")
            name = re.sub(r"[ -]", "_", name) + "_" * keyword.iskeyword(name)
            kind = kind and self.annotation(kind)
            if default == "None" and not re.search(r"None|Optional|Any|object", kind):
                kind += " | None"
            has_optional |= bool(has_default)
            is_keyword_only |= name.startswith("*")
            line = f"{name}: {kind}" if kind else name
            # Unlike Python, pybind11 allows a required parameter after an optional one.
            if has_default or (kind and has_optional and not is_keyword_only):
                line += f" = {_default(default)}"
            written.append(line)
        return f"({', '.join(written)}) -> {self.annotation(result)}"

    def annotation(self, text: str) -> str:
        names = _CPP_TYPE.findall(text)
        try:
            tree = ast.parse(_CPP_TYPE.sub(_ANY, text), mode="eval")
        except SyntaxError:
            self.cpp_types += names or [text]
            return self.spell(_ANY)
        self.cpp_types += names
        return self._type(tree.body)

    def _type(self, node: ast.expr) -> str:
        match node:
            case ast.Name() | ast.Attribute():
                return self._name(ast.unparse(node))
            case ast.BinOp(left, ast.BitOr(), right):
                return f"{self._type(left)} | {self._type(right)}"
            case ast.List(items):
                return f"[{', '.join(map(self._type, items))}]"
            case ast.Subscript(generic, arguments) if _items(arguments):
                return self._generic(ast.unparse(generic), _items(arguments))
            case ast.Subscript() | ast.Constant():
                return ast.unparse(node)
        self.cpp_types.append(ast.unparse(node))
        return self.spell(_ANY)

    def _name(self, name: str) -> str:
        # The name of a bound class always has a dot.
        full = _FULL_NAMES.get(name, name)
        if "." in full:
            return self.spell(full)
        is_variable = isinstance(getattr(self.module, name, None), typing.TypeVar)
        if is_variable or isinstance(getattr(builtins, full, None), type):
            return full
        if len(name) > _LONGEST_TYPE_VARIABLE:
            self.cpp_types.append(name)
        return self.spell(_ANY)

    def _generic(self, name: str, arguments: list[ast.expr]) -> str:
        first, *rest = arguments
        if name == "numpy.ndarray":
            return self._array(first, [repr(ast.unparse(flag)) for flag in rest])
        generic = self._name(name)
        if generic == "Any":
            return generic
        if name.endswith("Literal"):
            written = list(map(ast.unparse, arguments))
        elif name.endswith("Annotated"):
            written = [self._type(first), *map(self._note, rest)]
        else:
            written = list(map(self._type, arguments))
        return f"{generic}[{', '.join(written)}]"

    def _note(self, node: ast.expr) -> str:
        is_python = isinstance(node, ast.Constant | ast.Attribute)
        return self._type(node) if is_python else repr(ast.unparse(node))

    def _array(self, element: ast.expr, notes: list[str]) -> str:
        """Writes ``ndarray[numpy.float64[m, 3], flags]`` as pybind11 3 does."""
        if isinstance(element, ast.Subscript):
            shape = ", ".join(map(ast.unparse, _items(element.slice)))
            element, notes = element.value, [repr(f"[{shape}]"), *notes]
        scalar = self._type(element)
        scalar = {"bool": "numpy.bool", "object": "numpy.object_"}.get(scalar, scalar)
        array = f"{self.spell('numpy.typing.NDArray')}[{scalar}]"
        if not notes:
            return array
        return f"{self.spell('typing.Annotated')}[{', '.join([array, *notes])}]"
