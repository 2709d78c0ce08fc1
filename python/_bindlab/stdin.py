"""Standard input for a page, where a worker cannot block until the user has typed."""

import io
import sys
from typing import Any

from pyodide.ffi import can_run_sync, run_sync  # type: ignore[import-not-found]

from . import event_loop, host


class _Keyboard(io.RawIOBase):
    def __init__(self, refusal: str) -> None:
        self._refusal = refusal
        self._typed = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not can_run_sync():
            raise EOFError(self._refusal)
        if not self._typed:
            with event_loop.in_browser_loop():
                self._typed = (run_sync(host.ask_for_line()) or "").encode()
        taken, self._typed = self._typed[: len(buffer)], self._typed[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)


def connect(refusal: str) -> None:
    """``refusal`` is the error's text wherever this call stack cannot be suspended."""
    sys.stdin = io.TextIOWrapper(io.BufferedReader(_Keyboard(refusal)), "utf-8")
