"""What the worker around this interpreter provides."""

import base64
import json
from typing import Any

import _bindlab_host  # type: ignore[import-not-found]


def emit(kind: str, **fields: object) -> None:
    _bindlab_host.emit(json.dumps({"type": kind, **fields}))


def show(name: str, picture: bytes) -> None:
    _bindlab_host.show(name, base64.b64encode(picture).decode())


def ask_for_line() -> Any:
    """A promise of the next line that the user types, or of None at the end."""
    return _bindlab_host.askForLine()
