from fractions import Fraction

from functions import cap, count_arguments, halve, remember, rule

print("Keywords and defaults")
print("   ", rule(8), rule(width=8, fill="="))
print("   ", cap(7.5), cap(7.5, limit=5))
print("    count_arguments(1, 2, x=3) =", count_arguments(1, 2, x=3))

print("An exact match wins, though the float overload comes first")
for value in (7, 7.0, Fraction(7), 2**40 + 1):
    print(f"    halve({value!r}) = {halve(value)}")

print("A default is one object")
print("   ", remember("a"))
print("   ", remember("b"))

print("\nThe docstring of an overloaded function\n")
print(halve.__doc__)

print("\nA call that fits no signature\n")
try:
    cap(7)
except TypeError as error:
    print(error)
