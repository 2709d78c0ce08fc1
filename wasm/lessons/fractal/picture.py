"""Just enough of the PNG format to save a picture that has a palette."""

import struct
import zlib


def _color(steps: int) -> bytes:
    if steps == 255:
        return bytes(3)
    heat = (steps / 255) ** 0.45
    red, green, blue = 1.7 * heat - 0.2, 1.6 * heat**1.5, 0.25 + heat * (1 - heat)
    return bytes(round(255 * min(max(part, 0), 1)) for part in (red, green, blue))


def _chunk(kind: bytes, content: bytes) -> bytes:
    check = zlib.crc32(kind + content)
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", check)


class Picture:
    def __init__(self, pixels: bytes, width: int) -> None:
        self.rows = [pixels[at : at + width] for at in range(0, len(pixels), width)]

    def _repr_png_(self) -> bytes:
        """The REPL looks for this method, as Jupyter does."""
        header = struct.pack(">II5B", len(self.rows[0]), len(self.rows), 8, 3, 0, 0, 0)
        return (
            b"\x89PNG\r\n\x1a\n"
            + _chunk(b"IHDR", header)
            + _chunk(b"PLTE", b"".join(map(_color, range(256))))
            + _chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in self.rows)))
            + _chunk(b"IEND", b"")
        )

    def save(self, path: str) -> None:
        with open(path, "wb") as file:
            file.write(self._repr_png_())
