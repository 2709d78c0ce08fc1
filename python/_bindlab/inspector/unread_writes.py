"""Finds in the user's source the writes to a value that nothing reads afterwards.

Whatever might let the value be seen again counts as reading it.
"""

import ast
import linecache
from collections.abc import Iterator
from functools import cache
from types import CodeType
from typing import Literal, NamedTuple

import _bindlab_inspector  # type: ignore[import-not-found]

# The methods that change a list, a dictionary, a set or an array.
_CHANGING_METHODS = {
    *("append", "extend", "insert", "remove", "pop", "clear", "sort", "reverse"),
    *("update", "setdefault", "popitem", "add", "discard", "fill"),
    *("difference_update", "intersection_update", "symmetric_difference_update"),
}
# These methods also return a part of the container, which counts as a read.
_RETURNING_METHODS = {"pop", "popitem", "setdefault"}
_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_WriteKind = Literal["contents", "attribute", "maybe"]


class _Write(NamedTuple):
    statement: ast.stmt | ast.expr
    # These two fields mirror Write in the inspector's lost-writes.ts.
    depth: int
    how: _WriteKind


class _Source:
    def __init__(self, text: str) -> None:
        nodes = list(ast.walk(ast.parse(text)))
        self.parents = {
            child: node for node in nodes for child in ast.iter_child_nodes(node)
        }
        self.functions = [node for node in nodes if isinstance(node, _Function)]
        # An instruction ends where its expression does, but may start elsewhere.
        self.by_end = {
            (node.end_lineno, node.end_col_offset): node
            for node in nodes
            if isinstance(node, ast.Attribute | ast.Call | ast.Subscript)
        }

    def ancestors(self, node: ast.AST) -> Iterator[ast.AST]:
        while node in self.parents:
            node = self.parents[node]
            yield node

    def _is_expected_to_raise(self, node: ast.AST) -> bool:
        return any(
            (isinstance(each, ast.Try) and each.handlers)
            or (isinstance(each, ast.With) and "raises" in ast.dump(each.items[0]))
            for each in self.ancestors(node)
        )

    def write_to(self, node: ast.AST) -> _Write | None:
        """Returns the write to an expression's value, if that is its only use."""
        depth, in_member = 0, False
        for part in self.ancestors(node):
            if not isinstance(part, ast.Attribute | ast.Subscript) or (
                part.value is not node or self._is_expected_to_raise(part)
            ):
                return None
            parent = self.parents[part]
            if not isinstance(part.ctx, ast.Load):
                is_member = in_member or isinstance(part, ast.Attribute)
                statement = parent if isinstance(parent, ast.stmt) else part
                return _Write(
                    statement, depth, "attribute" if is_member else "contents"
                )
            if isinstance(parent, ast.Call) and isinstance(part, ast.Attribute):
                changes = part.attr in _CHANGING_METHODS and not in_member
                user = self.parents[parent]
                is_dropped = isinstance(user, ast.Expr) or (
                    isinstance(user, ast.Lambda)
                    and changes
                    and part.attr not in _RETURNING_METHODS
                )
                how: _WriteKind = "contents" if changes else "maybe"
                is_write = parent.func is part and is_dropped
                return _Write(parent, depth, how) if is_write else None
            in_member |= isinstance(part, ast.Attribute)
            depth, node = depth + 1, part
        return None

    def _reads_only_a_scalar(self, name: ast.Name) -> bool:
        """Whether this use takes a number or a truth value, and keeps no part."""
        parent = self.parents[name]
        if isinstance(parent, ast.Call) and isinstance(parent.func, ast.Name):
            return parent.func.id in ("len", "print", "sum", "min", "max", "repr")
        if isinstance(parent, ast.Attribute | ast.Subscript):
            user = self.parents[parent]
            return isinstance(user, ast.BinOp | ast.Compare | ast.If)
        return isinstance(parent, ast.Compare | ast.If | ast.FormattedValue)

    def unread_write(self, uses: list[ast.Name]) -> _Write | None:
        """The last write among the uses of a variable, if no other use can see it."""
        writes = {
            name: write
            for name in uses
            if isinstance(name.ctx, ast.Load) and (write := self.write_to(name))
        }
        certain = [write for write in writes.values() if write.how != "maybe"]
        last = max(certain or writes.values(), key=_position, default=None)
        if not last:
            return None
        loops = {
            each
            for each in self.ancestors(last.statement)
            if isinstance(each, ast.For | ast.While)
        }
        for name in uses:
            ancestors = set(self.ancestors(name))
            if last.statement in ancestors or writes.get(name) in certain:
                continue
            is_before = name.lineno < last.statement.lineno and not loops & ancestors
            if not is_before or not (name in writes or self._reads_only_a_scalar(name)):
                return None
        return last

    def uses_after(self, assignment: ast.Assign, is_script: bool) -> list[ast.Name]:
        """Returns the assigned variable's uses, or none if other code may read it."""
        target, *others = assignment.targets
        block = self.parents[assignment]
        scope = next(
            each
            for each in self.ancestors(assignment)
            if isinstance(each, _Function | ast.ClassDef | ast.Module)
        )
        is_own = isinstance(scope, _Function) or (
            is_script and isinstance(scope, ast.Module)
        )
        if others or not isinstance(target, ast.Name) or not is_own:
            return []
        later: list[ast.stmt] = next(
            statements[statements.index(assignment) + 1 :]
            for _, statements in ast.iter_fields(block)
            if isinstance(statements, list) and assignment in statements
        )
        uses: list[ast.Name] = []
        for statement in later:
            names = _uses_in(statement, target.id)
            if isinstance(statement, ast.Assign) and names == statement.targets:
                # Only a nested function or a jump could see the variable later.
                outside = [
                    name
                    for name in _uses_in(scope, target.id)
                    if block is not scope or self._scope_of(name) is not scope
                ]
                break
            uses += names
        else:
            outside = _uses_in(scope, target.id)
        is_shared = any(
            isinstance(each, ast.Global | ast.Nonlocal) and target.id in each.names
            for each in ast.walk(scope)
        )
        is_read = any(
            isinstance(name.ctx, ast.Load) and name not in uses for name in outside
        )
        return [] if is_shared or is_read else uses

    def _scope_of(self, node: ast.AST) -> ast.AST:
        scopes = _Function | ast.GeneratorExp | ast.Module
        return next(each for each in self.ancestors(node) if isinstance(each, scopes))


def _position(write: _Write) -> tuple[int, int]:
    return write.statement.lineno, write.statement.col_offset


def _uses_in(tree: ast.AST, variable: str) -> list[ast.Name]:
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and node.id == variable
    ]


@cache
def _source_of(file: str) -> _Source:
    try:
        return _Source("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return _Source("")


def _report(
    code: CodeType, source: str, index: int, write: _Write, *, by_variable: bool = False
) -> None:
    line = write.statement.lineno
    _bindlab_inspector.write(
        source, index, code.co_filename, line, write.depth, write.how, by_variable
    )


def _name_of(node: ast.AST) -> str:
    """The function or property that an expression ends in."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "attr", None) or getattr(node.func, "id", "")
    return getattr(node, "attr", "__getitem__")


def report_for_result(
    code: CodeType, end: tuple[int | None, int | None], is_script: bool
) -> None:
    source = _source_of(code.co_filename)
    node = source.by_end.get(end)
    if not node:
        return
    parent = source.parents[node]
    # At a prompt, the next entry may read a variable.
    is_script &= not code.co_filename.startswith("<")
    if write := source.write_to(node):
        _report(code, _name_of(node), 0, write)
    elif isinstance(parent, ast.Assign) and parent.value is node:
        uses = source.uses_after(parent, is_script)
        if write := source.unread_write(uses):
            _report(code, _name_of(node), 0, write, by_variable=True)


def report_for_parameters(code: CodeType, skipped: int) -> None:
    source = _source_of(code.co_filename)
    functions = [
        function
        for function in source.functions
        if getattr(function, "name", "<lambda>") == code.co_name
        and code.co_firstlineno
        in [
            each.lineno for each in [function, *getattr(function, "decorator_list", [])]
        ]
    ]
    if len(functions) != 1:
        return
    for index, name in enumerate(code.co_varnames[skipped : code.co_argcount]):
        if write := source.unread_write(_uses_in(functions[0], name)):
            _report(code, code.co_qualname.split("<locals>.")[-1], index, write)
