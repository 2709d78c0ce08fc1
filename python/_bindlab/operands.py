"""Shows the inspector what the user's code operates on, while an array is stale."""

import atexit
import opcode
import sys
import weakref
from types import CodeType

import _bindlab_inspector  # type: ignore[import-not-found]

from .stepping import is_users

# Like stepping's, an id that no debugger, profiler or coverage tool claims.
_TOOL = 3

# The instructions that can read an array's elements, and how many values each takes.
_OPERANDS = {
    **dict.fromkeys(["GET_ITER", "TO_BOOL", "UNARY_INVERT", "UNARY_NEGATIVE"], 1),
    **dict.fromkeys(["CONVERT_VALUE", "FORMAT_SIMPLE", "LIST_EXTEND"], 1),
    **dict.fromkeys(["UNPACK_EX", "UNPACK_SEQUENCE"], 1),
    **dict.fromkeys(["BINARY_OP", "COMPARE_OP", "CONTAINS_OP", "FORMAT_WITH_SPEC"], 2),
    **dict.fromkeys(["BINARY_SLICE", "STORE_SUBSCR"], 3),
    "STORE_SLICE": 4,
}
# How many values a call takes besides its arguments.
_CALLS = {"CALL": 2, "CALL_KW": 3, "CALL_FUNCTION_EX": 4}
_HARMLESS = (id, isinstance, len, type, list.append, sys.getrefcount, weakref.ref)


def start() -> tuple[int, list[int]]:
    """Gives the addresses of `_watch` and of the functions that read no elements."""
    sys.monitoring.use_tool_id(_TOOL, "bindlab operands")
    instruction = sys.monitoring.events.INSTRUCTION
    sys.monitoring.register_callback(_TOOL, instruction, _on_instruction)
    atexit.register(sys.monitoring.set_events, _TOOL, 0)
    return id(_watch), [id(function) for function in _HARMLESS]


def _watch() -> None:
    sys.monitoring.set_events(_TOOL, sys.monitoring.events.INSTRUCTION)


def _on_instruction(code: CodeType, offset: int) -> object:
    number, argument = code.co_code[offset : offset + 2]
    name = opcode.opname[number]
    count = _CALLS[name] + argument if name in _CALLS else _OPERANDS.get(name)
    if not count or not is_users(code):
        return sys.monitoring.DISABLE
    if not _bindlab_inspector.operands(count, name in _CALLS):
        sys.monitoring.set_events(_TOOL, 0)
    return None
