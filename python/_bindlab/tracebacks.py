"""Reports an uncaught exception with the user's frames only."""

import contextlib
import os
import sys
import traceback
from typing import TypedDict

from .imports import without_project

_project_prefix = ""
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + "/"
_NOT_THE_USERS = (_STANDARD_LIBRARY, os.path.dirname(__file__) + "/", "<frozen ")


class Frame(TypedDict):
    file: str
    line: int
    function: str


class Error(TypedDict):
    type: str
    message: str
    frames: list[Frame]
    """Innermost first."""


def set_project_root(root: str) -> None:
    global _project_prefix
    _project_prefix = root + "/"


def in_project(frames: list[Frame]) -> list[Frame]:
    return [
        {**frame, "file": frame["file"].removeprefix(_project_prefix)}
        for frame in frames
        if frame["file"].startswith(_project_prefix)
    ]


def frames_of(error: BaseException) -> list[Frame]:
    """Those in the project, innermost first."""
    frames = [
        Frame(file=frame.f_code.co_filename, line=line, function=frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    return in_project(frames[::-1])


def _keep_user_frames(report: traceback.TracebackException) -> None:
    pending = [report]
    while pending:
        current = pending.pop()
        current.stack[:] = [
            frame
            for frame in current.stack
            if not frame.filename.startswith(_NOT_THE_USERS)
        ]
        for frame in current.stack:
            frame.filename = frame.filename.removeprefix(_project_prefix)
        if getattr(current, "filename", None):
            current.filename = current.filename.removeprefix(_project_prefix)
        grouped = getattr(current, "exceptions", None) or []
        linked = [current.__cause__, current.__context__, *grouped]
        pending.extend(other for other in linked if other is not None)


def _print(summary: traceback.TracebackException) -> None:
    with without_project():
        text = "".join(summary.format())
    try:
        sys.stderr.write(text)
    except Exception:
        # The script has closed it, or left something unwritable in its place.
        with contextlib.suppress(OSError):
            os.write(2, text.encode(errors="backslashreplace"))


def report(error: BaseException) -> Error:
    with without_project():
        summary = traceback.TracebackException.from_exception(error)
    _keep_user_frames(summary)
    if sys.excepthook is sys.__excepthook__:
        _print(summary)
    else:
        try:
            sys.excepthook(type(error), error, error.__traceback__)
        except BaseException:
            _print(summary)

    frames = [
        Frame(file=frame.filename, line=frame.lineno or 0, function=frame.name)
        for frame in reversed(summary.stack)
    ]
    if isinstance(error, SyntaxError) and summary.filename:
        frames.insert(
            0, Frame(file=summary.filename, line=error.lineno or 0, function="")
        )
    return Error(type=type(error).__name__, message=str(summary), frames=frames)
