"""A blocking event loop, so that ``asyncio.run`` works as it does natively.

Pyodide's own loop is the browser's: it is always running and cannot be waited for.
"""

import asyncio
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _Timers:
    """Stands in for a selector: there are no sockets to wait on."""

    def select(self, timeout: float | None) -> list[object]:
        if timeout is None:
            raise RuntimeError("every task is waiting, and nothing is left to wake one")
        time.sleep(timeout)
        return []


class _Loop(asyncio.BaseEventLoop):
    _selector = _Timers()

    def _process_events(self, events: list[object]) -> None:
        """There is no I/O, so there are no events."""

    def _write_to_self(self) -> None:
        """There are no other threads, so the loop never needs waking."""


_browser_loop = asyncio.events._get_running_loop()


@contextmanager
def in_browser_loop() -> Iterator[None]:
    """Pyodide needs its own loop to wait for a JavaScript promise."""
    running = asyncio.events._get_running_loop()
    asyncio.events._set_running_loop(_browser_loop)
    try:
        yield
    finally:
        asyncio.events._set_running_loop(running)


def install() -> None:
    events: Any = asyncio.events
    policy = events._BaseDefaultEventLoopPolicy()
    policy._loop_factory = _Loop
    events._set_running_loop(None)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        events.set_event_loop_policy(policy)
