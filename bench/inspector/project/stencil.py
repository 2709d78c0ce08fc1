"""Smooths a grid in C++, and prints the seconds that it took as JSON.

An engine optimises a WebAssembly function only between calls, so the first call is
timed apart from the later ones.
"""

import json
import time

from load import diffuse

SIDE = 512


def seconds_for(calls, steps):
    started = time.perf_counter()
    for _ in range(calls):
        assert diffuse(SIDE, steps) > 1
    return time.perf_counter() - started


print(json.dumps({"first": seconds_for(1, 100), "later": seconds_for(4, 50)}))
