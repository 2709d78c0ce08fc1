import gc
import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def collect_only_when_asked():
    gc.collect(0)
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def unraisable(monkeypatch):
    """The types of the exceptions that had nowhere to go."""
    seen = []
    monkeypatch.setattr(sys, "unraisablehook", lambda info: seen.append(info.exc_type))
    return seen


@pytest.fixture
def natively():
    if sys.platform == "emscripten":
        pytest.skip("needs threads or processes")


@pytest.fixture
def output_of(natively, monkeypatch):
    """Runs a script to its exit, which must be clean."""
    # LeakSanitizer would list what Python itself leaves.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")

    def run(script):
        done = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
