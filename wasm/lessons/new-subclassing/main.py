import weakref

from new_subclassing import Color, same_in_cpp


class Ink(Color):
    def css(self) -> str:
        return f"color: {self.code};"


def show(claim: str, value: object) -> None:
    print(f"    {claim:<38}{value}")


print("The factory interns, whichever overload is called")
orange = Color(255, 136, 0)
show('Color("#ff8800") is orange', Color("#ff8800") is orange)
show("Color(green=136, red=255) is orange", Color(green=136, red=255) is orange)

print("\nA subclass yields instances of the subclass")
ink = Ink(code="#ff8800")
show("type(ink)", type(ink).__name__)
show("ink.css()", ink.css())

print("\nC++ identity is kept, Python identity is not")
show("same_in_cpp(ink, orange)", same_in_cpp(ink, orange))
show("ink is orange", ink is orange)
show('ink is Ink("#ff8800")', ink is Ink("#ff8800"))
ink.label = "set through ink"
show("orange.label", orange.label)

print("\nWhat C++ returns is the original, not the subclass")
show("ink.inverted().inverted() is orange", ink.inverted().inverted() is orange)

print("\nThe subclass instance keeps the original alive")
original = weakref.ref(orange)
del orange
show("after del orange, it is alive", original() is not None)
show("colors in C++", Color.alive())
del ink
show("after del ink, it is alive", original() is not None)
show("colors in C++", Color.alive())
