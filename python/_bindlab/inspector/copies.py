"""Tells the inspector where the user's code changes a copy and then never reads it."""

import sys
from itertools import islice
from types import FunctionType, MethodType

from .stepping import is_user_code


def start() -> tuple[int, int]:
    """Returns the addresses of the two functions that the inspector calls."""
    return id(_check_result), id(_check_callback)


def _check_result() -> None:
    """Runs as a bound function is about to return a copy to its caller's frame."""
    frame = sys._getframe().f_back
    if not frame or not is_user_code(frame.f_code):
        return
    # This module is slow to import, and most runs never need it.
    from . import unread_writes

    code = frame.f_code
    _, line, _, column = next(islice(code.co_positions(), frame.f_lasti // 2, None))
    is_script = frame.f_globals.get("__name__") == "__main__"
    unread_writes.report_for_result(code, (line, column), is_script)


def _check_callback(callee: object, self: object = None) -> None:
    """Runs as C++ passes a copy to Python. With ``self``, ``callee`` names a method."""
    function = getattr(type(self), callee, None) if type(callee) is str else callee
    skipped = 0
    if type(function) is MethodType:
        function, skipped = function.__func__, 1
    if type(function) is FunctionType and is_user_code(function.__code__):
        from . import unread_writes

        unread_writes.report_for_parameters(function.__code__, skipped)
