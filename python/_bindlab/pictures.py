"""Shows pictures that have no file: values at the prompt, and Matplotlib's figures."""

import base64
import builtins
import contextlib
import itertools
import os
import sys

from . import host

_FORMATS = {"_repr_png_": "png", "_repr_jpeg_": "jpg", "_repr_svg_": "svg"}
_numbers = itertools.count(1)


def connect() -> None:
    os.environ["MPLBACKEND"] = "module://_bindlab.figures"
    sys.displayhook = _display


def show(content: bytes, suffix: str) -> None:
    # What was printed before it comes before it.
    with contextlib.suppress(Exception):
        sys.stdout.flush()
    host.show(f"picture-{next(_numbers)}.{suffix}", content)


def _picture_of(value: object) -> tuple[bytes, str] | None:
    for method, suffix in _FORMATS.items():
        # On the type, since a mock has every attribute and a class has no self.
        if not callable(getattr(type(value), method, None)):
            continue
        content = getattr(value, method)()
        # As in Jupyter, it may decline, add metadata, or answer in base64.
        if isinstance(content, tuple):
            content = content[0]
        if isinstance(content, str):
            content = content.encode() if suffix == "svg" else base64.b64decode(content)
        if content is not None:
            return memoryview(content).tobytes(), suffix
    return None


def _display(value: object) -> None:
    picture = _picture_of(value)
    if picture is None:
        sys.__displayhook__(value)
    else:
        show(*picture)
        vars(builtins)["_"] = value
