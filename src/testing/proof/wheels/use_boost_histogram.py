import pickle

import boost_histogram as bh
import numpy as np

data = np.random.default_rng(0).random(200)


def step(i):
    h = bh.Histogram(
        bh.axis.Regular(10, 0, 1, metadata={"run": i}),
        bh.axis.StrCategory([], growth=True),
        storage=bh.storage.Weight(),
    )
    h.fill(data, "ab"[i % 2])
    h += pickle.loads(pickle.dumps(h))
    return int(h[:: bh.rebin(2), sum].view().value.sum())


total = 0
for i in range(300):
    total += step(i)
print(total)
