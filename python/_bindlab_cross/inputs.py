"""Notes the files that a build's Python reads, so that a change to one is noticed."""

import contextlib
import os
import sys
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR


def note_reads(journal: str) -> None:
    descriptor = os.open(journal, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
    own = (sys.prefix + os.sep, os.path.dirname(os.__file__) + os.sep)

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        # An error here would be one of the build's own open().
        with contextlib.suppress(OSError):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            if not arguments[2] & _WRITING and not path.startswith(own):
                os.write(descriptor, os.fsencode(path) + b"\n")

    sys.addaudithook(on_event)
