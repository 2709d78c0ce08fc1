from c_callbacks import add_filter, read, remove_filter


class Offset:
    def __init__(self, amount: int) -> None:
        self.amount = amount

    def apply(self, reading: int) -> int:
        return reading + self.amount


print("Each callable has a function pointer of its own")
offset = Offset(5)
add_filter(offset.apply)
add_filter(lambda reading: 1000 // reading)
print("    read(15):", read(15))

print("An exception waits until C has cleaned up")
try:
    read(-5)
except ZeroDivisionError:
    print("    read(-5) raises ZeroDivisionError")
print("    read(5):", read(5))

print("The pool has a limit")
add_filter(abs)
try:
    add_filter(round)
except RuntimeError as error:
    print("   ", error)
print("    remove_filter:", remove_filter(offset.apply))
print("    add_filter:", add_filter(round))
