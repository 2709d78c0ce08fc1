"""Tells the inspector where the user's code changes a copy and then never reads it."""

import sys
from itertools import islice
from types import FunctionType, MethodType

from .stepping import is_users


def start() -> tuple[int, int]:
    """Gives the addresses of the two functions that the inspector calls."""
    return id(_judge_result), id(_judge_callback)


def _judge_result() -> None:
    """The frame that called a bound function is about to get a copy from it."""
    frame = sys._getframe().f_back
    if not frame or not is_users(frame.f_code):
        return
    # Most runs never come here, and its imports take time.
    from . import unread_writes

    code = frame.f_code
    _, line, _, column = next(islice(code.co_positions(), frame.f_lasti // 2, None))
    is_script = frame.f_globals.get("__name__") == "__main__"
    unread_writes.report_for_result(code, (line, column), is_script)


def _judge_callback(callee: object, self: object = None) -> None:
    """With ``self``, ``callee`` is the name of its method."""
    function = getattr(type(self), callee, None) if type(callee) is str else callee
    skipped = 0
    if type(function) is MethodType:
        function, skipped = function.__func__, 1
    if type(function) is FunctionType and is_users(function.__code__):
        from . import unread_writes

        unread_writes.report_for_parameters(function.__code__, skipped)
