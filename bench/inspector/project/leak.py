"""Leaks many objects, and prints the seconds that each phase took as JSON."""

import json
import time

from load import Cell

OBJECTS = 100_000
CALLS = 1_000_000

started = time.perf_counter()
cells = [Cell() for _ in range(OBJECTS)]
for index, cell in enumerate(cells):
    cell.payload = [index]
created = time.perf_counter()
for index in range(CALLS):
    cells[index % OBJECTS].scaled(2.0)
called = time.perf_counter()
# One cycle that keeps every object alive, so that the exit leaves all of them.
cells[0].payload = cells
print(json.dumps({"objects": created - started, "calls": called - created}))
