"""Shows the inspector what Python code operates on, while an array is stale."""

import atexit
import opcode
import sys
import weakref
from types import CodeType
from typing import Literal

import _bindlab_inspector  # type: ignore[import-not-found]

from .stepping import is_user_code

_OperationKind = Literal["read", "store", "call"]

# No debugger, profiler or coverage tool claims this ID of sys.monitoring.
_TOOL = 3

# The instructions that can read an array's elements, and how many values each takes.
_OPERANDS = {
    **dict.fromkeys(["GET_ITER", "TO_BOOL", "UNARY_INVERT", "UNARY_NEGATIVE"], 1),
    **dict.fromkeys(["CONVERT_VALUE", "FORMAT_SIMPLE", "LIST_EXTEND"], 1),
    **dict.fromkeys(["UNPACK_EX", "UNPACK_SEQUENCE"], 1),
    **dict.fromkeys(["BINARY_OP", "COMPARE_OP", "CONTAINS_OP", "FORMAT_WITH_SPEC"], 2),
    "BINARY_SLICE": 3,
}
# These instructions store their first value in their second.
_STORES = {"STORE_SUBSCR": 3, "STORE_SLICE": 4}
# How many values a call takes besides its arguments.
_CALLS = {"CALL": 2, "CALL_KW": 3, "CALL_FUNCTION_EX": 4}
_NON_READING_FUNCTIONS = (
    id,
    isinstance,
    len,
    type,
    list.append,
    sys.getrefcount,
    weakref.ref,
)


def start() -> tuple[int, list[int]]:
    """Returns the addresses of `_watch` and of the functions that read no elements."""
    sys.monitoring.use_tool_id(_TOOL, "bindlab operands")
    instruction = sys.monitoring.events.INSTRUCTION
    sys.monitoring.register_callback(_TOOL, instruction, _on_instruction)
    atexit.register(sys.monitoring.set_events, _TOOL, 0)
    return id(_watch), [id(function) for function in _NON_READING_FUNCTIONS]


def _watch() -> None:
    sys.monitoring.set_events(_TOOL, sys.monitoring.events.INSTRUCTION)


def _operation(code: CodeType, offset: int) -> tuple[_OperationKind, int] | None:
    """Returns the kind of a watched instruction, and how many values it takes."""
    number, argument = code.co_code[offset : offset + 2]
    name = opcode.opname[number]
    if name in _CALLS:
        # Packages pass values to many functions that only look at their types.
        return ("call", _CALLS[name] + argument) if is_user_code(code) else None
    if not is_user_code(code) and "/site-packages/" not in code.co_filename:
        return None
    if name in _STORES:
        return "store", _STORES[name]
    return ("read", _OPERANDS[name]) if name in _OPERANDS else None


def _on_instruction(code: CodeType, offset: int) -> object:
    operation = _operation(code, offset)
    if not operation:
        return sys.monitoring.DISABLE
    if not _bindlab_inspector.operands(*operation):
        sys.monitoring.set_events(_TOOL, 0)
    return None
