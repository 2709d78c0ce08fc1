"""How a piece of the user's code ended."""

import contextlib
import sys
from collections.abc import Callable
from typing import TypedDict

from . import refusals, tracebacks

# Given back to report a MemoryError in, when small objects have taken all else.
_reserve = [bytes(2**20)]


class _Details(TypedDict, total=False):
    error: tracebacks.Error
    quit: bool


class Outcome(_Details):
    code: int


def outcome_of(action: Callable[[], int | None]) -> Outcome:
    try:
        return Outcome(code=action() or 0)
    except SystemExit as request:
        if request.code is None or isinstance(request.code, int):
            return Outcome(code=(request.code or 0) % 256, quit=True)
        with contextlib.suppress(Exception):
            print(request.code, file=sys.stderr)
        return Outcome(code=1, quit=True)
    except BaseException as error:
        if isinstance(error, MemoryError):
            _reserve.clear()
        refusals.report(error)
        return Outcome(code=1, error=tracebacks.report(error))
