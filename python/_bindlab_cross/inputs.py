"""Notes the files that a build's Python reads and writes, to tell them from edits."""

import contextlib
import os
import sys
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR


def note_files(journal: str) -> None:
    read, written = (
        os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        for path in (journal, journal + ".written")
    )
    own = (sys.prefix + os.sep, os.path.dirname(os.__file__) + os.sep)

    def note(descriptor: int, file: Any) -> None:
        if isinstance(file, int):
            return
        # An audit hook's error would make the build's own file operation fail.
        with contextlib.suppress(OSError):
            path = os.path.abspath(os.fsdecode(file))
            if not path.startswith(own):
                os.write(descriptor, os.fsencode(path) + b"\n")

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            note(written if arguments[2] & _WRITING else read, arguments[0])
        elif event == "os.rename":
            note(written, arguments[1])
        elif event == "os.remove":
            note(written, arguments[0])

    sys.addaudithook(on_event)
