import contextlib

import can_ada
import numpy


def step(i):
    url = can_ada.parse(f"https://example.org/a/../b{i}?x=1&y={i}#top")
    url.pathname = "/c"
    query = can_ada.URLSearchParams(url.search)
    query.append("z", "3")
    with contextlib.suppress(ValueError):
        can_ada.parse("no url")
    return int(numpy.add(len(str(url)), len(list(query.keys()))))


total = 0
for i in range(300):
    total += step(i)
print(total)
