import contourpy
import numpy as np

z = np.sin(np.outer(np.arange(30), np.arange(30)) / 50)


def step(i):
    maker = contourpy.contour_generator(
        z=z, name=["serial", "threaded", "mpl2014", "mpl2005"][i % 4]
    )
    return len(maker.lines(0.5)) + len(maker.filled(0.1, 0.6)[0])


total = 0
for i in range(300):
    total += step(i)
print(total)
