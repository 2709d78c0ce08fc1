import mapbox_earcut
import numpy as np


def step(i):
    t = np.linspace(0, 6.2, 20 + i % 30)
    ring = np.c_[np.cos(t), np.sin(t)]
    ends = np.array([len(t), 2 * len(t)], dtype=np.uint32)
    return len(mapbox_earcut.triangulate_float64(np.r_[ring, ring / 2], ends))


total = 0
for i in range(300):
    total += step(i)
print(total)
