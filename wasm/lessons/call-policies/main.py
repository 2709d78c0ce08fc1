import sys
from typing import Any

from call_policies import Text, head, take_trace, words


def show(title: str, text: Any, size: Any) -> None:
    print(f"{title}: head({text!r}, {size!r})")
    try:
        outcome = f"returns {head(text, size)!r}"
    except (TypeError, ValueError, IndexError) as error:
        outcome = f"raises {type(error).__name__}"
    for step in take_trace():
        print("   ", step)
    print(f"    => {outcome}; Text objects left: {Text.alive()}\n")


# Watch the first argument: bytes for A, str for B, Text after conversion.
show("The call succeeds", b"tea time", 3)

show("precall throws", b"\xff", 1)
show("An argument does not convert", b"tea time", "3")
show("The function throws", b"tea time", 99)
show("The result does not convert", "été", 1)  # half of a character
show("postcall throws", "   tea", 3)

print("Each word holds a reference to its Text")
text = Text("mind the gap")
before = sys.getrefcount(text)
found = words(text)
print("    words:", [word.letters for word in found])
print("    references gained:", sys.getrefcount(text) - before)

last = found[-1]
del text, found
print(f"    only {last.letters!r} is kept; Text objects left: {Text.alive()}")
del last
print("    no word is kept; Text objects left:", Text.alive())
