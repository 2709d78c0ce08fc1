"""Keeps objects alive until the script ends, and prints their count as JSON."""

import json

from load import Cell

cells = [Cell() for _ in range(500_000)]
print(json.dumps({"count": len(cells)}))
