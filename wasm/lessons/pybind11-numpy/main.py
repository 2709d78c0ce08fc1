import numpy as np
import signals

print("Reading")
print("    float64:", signals.total(np.arange(6.0)))
print("    every other element:", signals.total(np.arange(6.0)[::2]))
print("    a list, converted:", signals.total([1, 2, 3]))

print("Writing in place")
for dtype in ("float64", "float32"):
    samples = np.ones(3, dtype)
    signals.amplify_loosely(samples, 2)
    print(f"    {dtype}: {samples}")
try:
    signals.amplify(samples, 2)
except TypeError:
    print("    float32 with noconvert: TypeError")

print("Memory of C++'s, with no copy")
ramp = signals.ramp(4)
print(f"    {ramp}, whose base is a {type(ramp.base).__name__}")
mixer = signals.Mixer()
mixer.levels[0] = 5
print(f"    {mixer.levels}, whose base is the mixer: {mixer.levels.base is mixer}")
