"""Runs a script or pytest in the host's Python, and reports as a run in Pyodide does.

The user's code runs in a child process, so that this one can say how it ended.
"""

import faulthandler
import json
import os
import re
import signal
import sys
import tempfile
import types
from typing import IO, Any

from . import imports, tracebacks
from .outcome import Outcome

_EVENTS = 4
_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)


def _send(text: str) -> None:
    with open(_EVENTS, "w", encoding="utf-8", closefd=False) as events:
        events.write(f"{text}\n")


def _run(request: dict[str, Any]) -> Outcome:
    host = types.ModuleType("_bindlab_host")
    vars(host)["emit"] = _send
    sys.modules[host.__name__] = host
    from . import script

    if "pytest" in request:
        from . import testing
    os.chdir(request["roots"][0])
    sys.dont_write_bytecode = True
    imports.site_packages = request["installed"]
    imports.prefer_modules_in(request["roots"])
    _send(json.dumps({"type": "started"}))
    if "pytest" in request:
        return testing.run(request["pytest"], request["earlier"])
    return script.run(request["script"])


def _crash(number: int, dump: str) -> dict[str, object]:
    # A thread of C++'s own has no frames, and then the main thread's say the most.
    threads = [part for part in dump.split("\n\n") if _FRAME.search(part)]
    current = [part for part in threads if part.startswith("Current thread")]
    stack = (current or threads or [""])[-1].encode().decode("unicode_escape")
    frames = [
        tracebacks.Frame(file=file, line=int(line), function=function)
        for file, line, function in _FRAME.findall(stack)
    ]
    name = {each.value: each.name for each in signal.Signals}.get(number, number)
    meaning = str(signal.strsignal(number)).partition(":")[0].lower()
    return {
        "kind": "abort" if number == signal.SIGABRT else "trap",
        "summary": f"the process got the signal {name} ({meaning})",
        "native": [],
        "python": tracebacks.in_project(frames),
    }


def _outcome(status: int, dump: IO[str], returned: IO[str]) -> dict[str, object]:
    for file in (dump, returned):
        file.seek(0)
    if os.WIFSIGNALED(status):
        return {"kind": "crashed", "crash": _crash(os.WTERMSIG(status), dump.read())}
    code, outcome = os.WEXITSTATUS(status), json.loads(returned.read() or "{}")
    if outcome.get("code") == code:
        return {"kind": "returned", **outcome}
    return {"kind": "exited", "code": code}


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        request = json.load(file)
    tracebacks.set_project_root(request["roots"][0])
    os.set_inheritable(_EVENTS, False)
    with tempfile.TemporaryFile("w+") as dump, tempfile.TemporaryFile("w+") as returned:
        if child := os.fork():
            outcome = _outcome(os.waitpid(child, 0)[1], dump, returned)
            _send(json.dumps({"type": "ended", "outcome": outcome}))
            return
        # It has to stay open while Python is finalised.
        faulthandler.enable(os.dup(dump.fileno()))
        own = os.getpid()
        result = _run(request)
        # The script may have forked.
        if os.getpid() == own:
            json.dump(result, returned)
    sys.exit(result["code"])
