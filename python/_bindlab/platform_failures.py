"""Counts apart the failures that Pyodide causes. They stay failures."""

import linecache
import os
import re
import sys
import traceback
from collections.abc import Generator, Iterator
from types import FrameType
from typing import Any

import pytest

_THREADS = "Pyodide has no threads"
_PROCESSES = "Pyodide cannot start a subprocess"
_SOCKETS = "Pyodide has no sockets"
_32_BITS = "long, size_t and pointers have 32 bits"
_NO_PACKAGE = "there is no {} for Pyodide here"
_MOST_NAMED = 3

_NO_THREAD = re.compile(
    r"can't start new thread|thread constructor failed"
    r"|'threading' has no attribute 'get_native_id'"
)
_NO_PROCESS = re.compile(
    r"emscripten does not support processes|lacks multiprocessing\.synchronize"
    r"|No module named '(_multiprocessing|_posixshmem|_posixsubprocess)'"
)
_TOO_WIDE = re.compile(
    r"too large to convert to (C )?(unsigned )?(long|s?size_t|Py_ssize_t)$"
    r"|into an index-sized integer|^'[lLnNP]' format requires"
    r"|out of bounds for u?int32|incompatible (function|constructor) arguments"
)
_NARROW_INDEX = re.compile(r"cast .*dtype\('int64'\) to dtype\('int32'\).*'safe'")
_SOCKET_MODULES = {"socket", "_socket", "ssl", "socketserver", "selectors"}


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen: set[int] = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _is_wide(value: object) -> bool:
    """Whether 64 bits would hold it, and 32 do not."""
    return type(value) is int and (
        2**31 <= value < 2**64 or -(2**63) <= value < -(2**31)
    )


def _numbers_in(frame: FrameType) -> Iterator[object]:
    names = [frame.f_globals.get(name) for name in frame.f_code.co_names]
    for value in (*frame.f_locals.values(), *frame.f_code.co_consts, *names):
        yield from value[:100] if isinstance(value, list | tuple) else [value]


def _lacks_bits(error: BaseException, text: str, frame: FrameType) -> bool:
    if _NARROW_INDEX.search(text):
        return True
    if not _TOO_WIDE.search(text):
        return False
    numbers = [each for each in _numbers_in(frame) if type(each) is int]
    if any(map(_is_wide, numbers)):
        return True
    # A number past 64 bits fails everywhere, and so does an argument of another type.
    return not isinstance(error, TypeError) and all(abs(n) < 2**63 for n in numbers)


def _reason_for(error: BaseException, missing: list[str]) -> str | None:
    text = "".join(traceback.format_exception_only(error)).partition(": ")[2].strip()
    if isinstance(error, AssertionError):
        return None
    if _NO_THREAD.search(text):
        return _THREADS
    if _NO_PROCESS.search(text):
        return _PROCESSES
    if isinstance(error, ModuleNotFoundError):
        name = (error.name or "").partition(".")[0]
        if name.lower().replace("_", "-") in missing:
            return _NO_PACKAGE.format(name)
        if name in sys.stdlib_module_names and name == error.name:
            return f"Pyodide's Python has no {name} module"
    places = list(traceback.walk_tb(error.__traceback__))
    if not places:
        return None
    frame, number = places[-1]
    line = linecache.getline(frame.f_code.co_filename, number)
    if isinstance(error, AttributeError):
        owner = getattr(error.obj, "__name__", None)
        return _SOCKETS if owner == "socket" and "AF_" in text else None
    if isinstance(error, OSError):
        if re.search(r"\b(fork|forkpty|exec[lv]\w*|posix_spawnp?)\(", line):
            return _PROCESSES
        module = frame.f_globals.get("__name__")
        uses_socket = re.search(r"\.(connect|bind|listen|recv\w*|send\w*)\(", line)
        has_socket = any(
            type(each).__module__ in _SOCKET_MODULES for each in frame.f_locals.values()
        )
        if module in _SOCKET_MODULES or (uses_socket and has_socket):
            return _SOCKETS
    return _32_BITS if _lacks_bits(error, text, frame) else None


def _is_cut_short(left: object, right: object) -> bool:
    """Whether one is what 32 bits keep of the other."""
    if type(left) is not int or type(right) is not int or left == right:
        return False
    narrow, wide = sorted((left, right), key=abs)
    is_limit = (narrow, wide) in ((2**31 - 1, 2**63 - 1), (-(2**31), -(2**63)))
    is_rest = (wide - narrow) % 2**32 == 0 and -(2**31) <= narrow < 2**32
    return _is_wide(wide) and (is_rest or is_limit)


class PlatformFailures:
    def __init__(self) -> None:
        # The packages that the host could not get.
        self._missing = os.environ.get("BINDLAB_MISSING", "").split()
        self._compared: tuple[object, object] = (None, None)
        self._reasons: dict[str, list[str]] = {}

    def pytest_configure(self, config: pytest.Config) -> None:
        self._options = config.option
        if self._missing:
            config.option.continue_on_collection_errors = True

    def pytest_assertrepr_compare(self, op: str, left: object, right: object) -> None:
        if op == "==" and type(left) is type(right) is int:
            self._compared = (left, right)

    def _judge(self, report: Any, error: BaseException) -> None:
        compared, self._compared = self._compared, (None, None)
        if sys.platform != "emscripten":
            return
        reasons = [_reason_for(each, self._missing) for each in _chain(error)]
        if isinstance(error, AssertionError):
            sizes = re.search(r"\b(sizeof|calcsize|itemsize)\b", str(error))
            if _is_cut_short(*compared) or (sizes and set(compared) == {4, 8}):
                reasons.append(_32_BITS)
        # It is serialised with the report, and so outlives a later crash.
        report.platform_reason = reason = next(filter(None, reasons), "")
        # Or -x would stop the tests that do not need the package.
        if self._options.maxfail and re.fullmatch(_NO_PACKAGE.format(".*"), reason):
            self._options.maxfail += 1

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if call.excinfo and report.failed:
            self._judge(report, call.excinfo.value)
        self._compared = (None, None)
        return report

    def pytest_collectreport(self, report: Any) -> None:
        self.pytest_runtest_logreport(report)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self) -> Generator[None, Any, Any]:
        report = yield
        call = getattr(report, "call", None)
        if report.failed and call and call.excinfo:
            self._judge(report, call.excinfo.value)
        return report

    def pytest_runtest_logreport(self, report: Any) -> None:
        reason = getattr(report, "platform_reason", None)
        # A C++ thread that nothing catches the failure of is a crash.
        if isinstance(report.longrepr, str) and _NO_THREAD.search(report.longrepr):
            reason = _THREADS
        if report.failed and reason:
            self._reasons.setdefault(reason, []).append(report.nodeid)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> Generator[None]:
        yield
        if not self._reasons:
            return
        count = sum(map(len, self._reasons.values()))
        stats = terminalreporter.stats
        total = len(stats.get("failed", [])) + len(stats.get("error", []))
        failures = "failure" if total == 1 else "failures"
        terminalreporter.write_sep(
            "=", f"this platform causes {count} of {total} {failures}"
        )
        for reason, tests in self._reasons.items():
            verb = "fails" if len(tests) == 1 else "fail"
            terminalreporter.write_line(f"{len(tests)} {verb} because {reason}:")
            for test in tests[:_MOST_NAMED]:
                terminalreporter.write_line(f"    {test}")
            if len(tests) > _MOST_NAMED:
                terminalreporter.write_line(f"    and {len(tests) - _MOST_NAMED} more")
