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

# The best of several rounds, because the engine optimises code as it runs.
seconds = {
    name: min(timeit.repeat(partial(kernel, a, b), number=CALLS, repeat=7)) / CALLS
    for name, kernel in KERNELS.items()
}

print(f"{COUNT:,} floats{'result':>11}{'µs a call':>12}{'speed':>8}")
for name, kernel in KERNELS.items():
    # A browser's clock is coarse, and may not have moved at all.
    speed = seconds["scalar C++"] / max(seconds[name], 1e-9)
    print(f"{name:<13}{kernel(a, b):>11.3f}{seconds[name] * 1e6:>12.1f}{speed:>7.1f}x")
