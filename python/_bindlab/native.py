"""Runs a script or pytest in the host's Python, and reports as a run in Pyodide does.

The user's code runs in a child process, so that this one can say how it ended.
"""

import contextlib
import faulthandler
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import types
from typing import IO, Any

from . import imports, tracebacks
from .outcome import Outcome

_EVENTS = 4
_START_CHILD = "from _bindlab import native; native.child()"
# Less than the host waits before it kills this process.
_GRACE_SECONDS = 1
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
        from .inspector import agent

        if request["inspect"]:
            sys.modules["_bindlab_inspector"] = agent
    os.chdir(request["roots"][0])
    sys.dont_write_bytecode = True
    imports.site_packages = request["installed"]
    imports.prefer_modules_in(request["roots"])
    _send(json.dumps({"type": "started"}))
    if "pytest" in request:
        repeat = request.get("repeat", 0)
        return testing.run(request["pytest"], request["earlier"], repeat)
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


def _outcome(code: int, dump: IO[str], returned: IO[str]) -> dict[str, object]:
    for file in (dump, returned):
        file.seek(0)
    if code < 0:
        return {"kind": "crashed", "crash": _crash(-code, dump.read())}
    outcome = json.loads(returned.read() or "{}")
    if outcome.get("code") == code:
        return {"kind": "returned", **outcome}
    return {"kind": "exited", "code": code}


def _read_request() -> dict[str, Any]:
    with open(sys.argv[1], encoding="utf-8") as file:
        request: dict[str, Any] = json.load(file)
    tracebacks.set_project_root(request["roots"][0])
    return request


def child() -> None:
    request = _read_request()
    dump, returned = map(int, sys.argv[2:])
    for descriptor in (_EVENTS, dump, returned):
        os.set_inheritable(descriptor, False)
    faulthandler.enable(dump)
    own = os.getpid()
    result = _run(request)
    # The script may have forked.
    if os.getpid() == own:
        with open(returned, "w", encoding="utf-8") as file:
            json.dump(result, file)
    sys.exit(result["code"])


def _wait_for(process: subprocess.Popen[bytes]) -> int:
    def pass_on(number: int, _: object = None) -> None:
        # The host signals our group, which the child has left if it leads its own.
        with contextlib.suppress(OSError):
            os.killpg(process.pid, number)

    def terminate(number: int, _: object) -> None:
        pass_on(number)
        signal.alarm(_GRACE_SECONDS)

    def kill(*_: object) -> None:
        pass_on(signal.SIGKILL)
        process.kill()

    signal.signal(signal.SIGINT, pass_on)
    signal.signal(signal.SIGALRM, kill)
    signal.signal(signal.SIGTERM, terminate)
    code = process.wait()
    pass_on(signal.SIGKILL)
    return code


def main() -> None:
    _read_request()
    with tempfile.TemporaryFile("w+") as dump, tempfile.TemporaryFile("w+") as returned:
        files = [dump.fileno(), returned.fileno()]
        process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START_CHILD, sys.argv[1], *map(str, files)],
            pass_fds=[_EVENTS, *files],
        )
        outcome = _outcome(_wait_for(process), dump, returned)
    # The child may have died in the middle of a line.
    _send("\n" + json.dumps({"type": "ended", "outcome": outcome}))
