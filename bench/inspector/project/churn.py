"""Creates and drops objects, and prints the seconds that it took as JSON."""

import json
import time

from load import Cell

OBJECTS = 1_000_000

started = time.perf_counter()
for _ in range(OBJECTS):
    Cell()
print(json.dumps({"churn": time.perf_counter() - started}))
