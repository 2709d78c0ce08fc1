import io
import sys

from duck_typing import ByteCounter, Log, count_down


class Shouter:
    """Inherits from nothing."""

    def write(self, text: str) -> None:
        print(text.upper(), end="")


def main() -> None:
    print("sys.stdout is a Sink:", end=" ")
    count_down(3, sys.stdout)

    text = io.StringIO()
    count_down(5, text)
    print("\nSo is a StringIO:", text.getvalue())

    counter = ByteCounter()
    count_down(10, counter)
    print("A C++ sink needs no adapter:", counter.bytes, "bytes")

    log = Log(Shouter())
    log.add("the log keeps its adapter alive")

    try:
        count_down(3, [])
    except TypeError:
        print("A list has no write method: TypeError")


main()
