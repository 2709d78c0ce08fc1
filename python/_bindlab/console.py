"""A REPL in the namespace that the script left."""

import ast
import codeop
import itertools
import linecache
import rlcompleter
import sys
import warnings

from .outcome import Outcome, outcome_of

_numbers = itertools.count(1)


def is_complete(source: str) -> bool:
    """Whether Enter should run this. A block ends with an empty line."""
    last_line = source.rpartition("\n")[2]
    try:
        with warnings.catch_warnings(action="ignore"):
            if codeop.compile_command(source, symbol="exec") is None:
                return False
            return not last_line.strip() or not _ends_in_block(source)
    except (SyntaxError, ValueError, OverflowError):
        return True


def _ends_in_block(source: str) -> bool:
    statements = ast.parse(source).body
    return bool(statements) and any(
        hasattr(statements[-1], field) for field in ("body", "cases")
    )


def enter(source: str) -> Outcome:
    name = f"<input {next(_numbers)}>"
    linecache.cache[name] = (len(source), None, source.splitlines(True), name)

    def execute() -> None:
        # As a tree, "single" mode takes several statements, as in a pasted block.
        tree = ast.Interactive(ast.parse(source, name).body)
        exec(compile(tree, name, "single"), vars(sys.modules["__main__"]))

    return outcome_of(execute)


def complete(dotted: str) -> list[str]:
    """The names that can replace the last part of ``dotted``."""
    completer = rlcompleter.Completer(vars(sys.modules["__main__"]))
    find = completer.attr_matches if "." in dotted else completer.global_matches
    try:
        matches = find(dotted)
    except Exception:
        return []
    return sorted({match.rpartition(".")[2].rstrip("(): ") for match in matches})
