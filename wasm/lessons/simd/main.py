import timeit
from functools import partial

import kernels
import numpy as np

COUNT = 50_000
CALLS = 20


def with_numpy(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.square(a - b).sum())


a = np.linspace(0, 1, COUNT, dtype="float32")
b = a[::-1].copy()

KERNELS = {
    "scalar C++": kernels.scalar,
    "SIMD": kernels.simd,
    "OpenMP": kernels.openmp,
    "NumPy": with_numpy,
}

# The engine optimises code as it runs, so they take turns and each keeps its best time.
seconds = dict.fromkeys(KERNELS, float("inf"))
for _ in range(10):
    for name, kernel in KERNELS.items():
        taken = timeit.timeit(partial(kernel, a, b), number=CALLS) / CALLS
        seconds[name] = min(seconds[name], taken)

print(f"{COUNT:,} floats{'result':>11}{'µs a call':>12}{'speed':>8}")
for name, kernel in KERNELS.items():
    # A browser's clock is coarse, and may not have moved at all.
    speed = seconds["scalar C++"] / max(seconds[name], 1e-9)
    print(f"{name:<13}{kernel(a, b):>11.3f}{seconds[name] * 1e6:>12.1f}{speed:>7.1f}x")
