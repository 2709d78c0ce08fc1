import array

import ndarrays
import numpy as np


class Tensor:
    """Offers DLPack alone, as the arrays of other libraries do."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def __dlpack__(self, **options: object) -> object:
        return self.values.__dlpack__(**options)


values = np.arange(6.0)

print("One function takes them all")
print("    NumPy:", ndarrays.total(values))
print("    every other element:", ndarrays.total(values[::2]))
print("    integers, converted:", ndarrays.total(np.arange(6)))
print("    the buffer protocol:", ndarrays.total(array.array("d", [1, 2, 3])))
print("    DLPack:", ndarrays.total(Tensor(values)))

print("Writing in place")
for dtype in ("float64", "float32"):
    grid = np.zeros((1, 3), dtype)
    ndarrays.brighten_loosely(grid, 1)
    print(f"    {dtype}: {grid}")
try:
    ndarrays.brighten(grid, 1)
except TypeError:
    print("    float32 with noconvert: TypeError")

print("Memory that C++ allocated, with no copy")
print("   ", repr(ndarrays.squares(4)))
print("   ", ndarrays.squares_as_memoryview(4).tolist())
print("   ", np.from_dlpack(ndarrays.squares_for_dlpack(4)))

print("\n" + ndarrays.total.__doc__)
