import math

from std_function import Progress, area, shifted, work_by_pointer, work_by_reference


def cancel_at_three(progress: Progress) -> None:
    progress.cancelled = progress.step == 3


print("Any callable is a std::function")
print(f"    a built-in: {area(math.sin, 0, math.pi):.3f}")
print(f"    a lambda:   {area(lambda x: x * x, 0, 3):.3f}")

print("A std::function is a callable")
print("    shifted(abs, 2)(-1) =", shifted(abs, 2)(-1))
print("    shifted(abs, 0) is abs:", shifted(abs, 0) is abs)

print("An exception unwinds the C++ loop")
try:
    area(math.sqrt, -1, 1)
except ValueError as error:
    print("    ValueError:", error)

print("Steps done, of 10, when the callback cancels at 3")
print("    Progress &:", work_by_reference(10, cancel_at_three))
print("    Progress *:", work_by_pointer(10, cancel_at_three))
