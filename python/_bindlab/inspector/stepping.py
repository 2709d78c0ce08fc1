"""Tells the inspector when the user's code starts and, if asked, of each line."""

import atexit
import sys
from collections import Counter
from types import CodeType

import _bindlab_inspector  # type: ignore[import-not-found]

# No debugger, profiler or coverage tool claims this ID of sys.monitoring.
_TOOL = 4
# Later visits to a line run at full speed, so that a loop cannot use up the steps.
_VISITS_PER_LINE = 5

_user_files: tuple[str, ...] = ("<input ",)
_visits: Counter[tuple[str, int]] = Counter()


def start(root: str, steps: bool) -> None:
    global _user_files
    _user_files += (root + "/",)
    events = sys.monitoring.events
    sys.monitoring.use_tool_id(_TOOL, "bindlab")
    sys.monitoring.register_callback(_TOOL, events.PY_START, _on_start)
    sys.monitoring.register_callback(_TOOL, events.LINE, _on_line)
    sys.monitoring.register_callback(_TOOL, events.PY_RETURN, _on_return)
    stepping = events.LINE | events.PY_RETURN if steps else 0
    sys.monitoring.set_events(_TOOL, events.PY_START | stepping)
    atexit.register(sys.monitoring.set_events, _TOOL, 0)


def is_user_code(code: CodeType) -> bool:
    return code.co_filename.startswith(_user_files)


def _on_start(code: CodeType, _offset: int) -> object:
    """Runs as a code object starts for the first time."""
    if is_user_code(code):
        main = sys.modules.get("__main__")
        _bindlab_inspector.enter(id(getattr(main, "__dict__", None)))
    return sys.monitoring.DISABLE


def _is_recorded(code: CodeType, position: int) -> bool:
    if not is_user_code(code):
        return False
    _visits[code.co_filename, position] += 1
    if _visits[code.co_filename, position] <= _VISITS_PER_LINE:
        return True
    _bindlab_inspector.skip()
    return False


def _on_line(code: CodeType, line: int) -> object:
    if not _is_recorded(code, line):
        return sys.monitoring.DISABLE
    _bindlab_inspector.step(code.co_filename, line)
    return None


def _on_return(code: CodeType, _offset: int, _value: object) -> object:
    """What happens from here to the next line is the work of the caller's line."""
    if not _is_recorded(code, -code.co_firstlineno):
        return sys.monitoring.DISABLE
    caller = sys._getframe(1).f_back
    while caller and not is_user_code(caller.f_code):
        caller = caller.f_back
    if caller:
        _bindlab_inspector.step(caller.f_code.co_filename, caller.f_lineno or 0)
    return None
