import io

import numpy as np
from scipy import fft, optimize, sparse, spatial
from scipy import io as sio

points = np.random.default_rng(0).random((30, 3))


def step(i):
    best = optimize.linprog([-1, -2], A_ub=[[1, 1]], b_ub=[i + 1])
    text = io.BytesIO()
    sio.mmwrite(text, sparse.eye(4))
    text.seek(0)
    return (
        round(-best.fun)
        + len(fft.rfft(np.ones(64 + i)))
        + spatial.distance.cdist(points, points).size
        + sio.mmread(text).nnz
    )


total = 0
for i in range(300):
    total += step(i)
print(total)
