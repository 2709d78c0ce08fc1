"""Times one kind of call into an extension."""

import importlib
import timeit

# For each kind: its set-up, the call, and what must hold afterwards.
CALLS = {
    "function": ("add = m.add", "add(1, 2)", "m.add(1, 2) == 3"),
    "method": ("c = m.Counter(1)", "c.plus(2)", "m.Counter(1).plus(2) == 3"),
    "constructor": ("new = m.Counter", "new(1)", "m.Counter(1).plus(0) == 1"),
    "callback": ("g, f = m.apply, lambda x: x", "g(f, 1)", "m.apply(abs, -1) == 1"),
    "kernel": ("f = m.scale_and_add", "f(0.5)", "m.scale_and_add(0.5) == 2"),
}


def nanoseconds(module: str, kind: str) -> float:
    setup, call, check = CALLS[kind]
    names = {"m": importlib.import_module(module)}
    number = 1_000 if kind == "kernel" else 20_000
    best = min(timeit.repeat(call, setup, number=number, repeat=9, globals=names))
    assert eval(check, names), check
    return best / number * 1e9
