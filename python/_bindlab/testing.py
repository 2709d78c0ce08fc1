"""Runs pytest and reports each result as it comes."""

import sys
from pathlib import Path
from typing import Any

import pytest

from . import host, refusals, workers
from .inspector.inspected_tests import InspectedTests
from .outcome import Outcome, outcome_of
from .package_tests import complete_packages
from .platform_failures import PlatformFailures
from .pytest_settings import Settings
from .resuming import CrashedSession, Resumer, WorkersJournal

_LARGEST_CACHE_FILE = 4_000_000


def _status(report: pytest.TestReport | pytest.CollectReport) -> str:
    if hasattr(report, "wasxfail"):
        return "xfailed" if report.skipped else "xpassed"
    return "error" if report.failed and report.when != "call" else report.outcome


class _Reporter:
    def __init__(self, resumer: Resumer) -> None:
        self._resumer = resumer

    def _emit(self, report: pytest.TestReport | pytest.CollectReport) -> None:
        if self._resumer.is_repeating:
            return
        line = report.location[1] if isinstance(report, pytest.TestReport) else None
        skip = report.longrepr if isinstance(report.longrepr, tuple) else None
        host.emit(
            "test",
            id=report.nodeid,
            status=_status(report),
            file=report.fspath,
            line=(line or 0) + 1,
            details=skip[2] if skip else report.longreprtext,
        )

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if not report.passed:
            self._emit(report)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" or not report.passed:
            self._emit(report)

    def pytest_exception_interact(self, call: pytest.CallInfo[Any]) -> None:
        if error := call.excinfo and call.excinfo.value:
            # pytest wraps an error of an import in one of its own.
            is_wrapped = call.when == "collect" and error.__cause__
            refusals.report(is_wrapped or error)

    def pytest_unconfigure(self, config: Any) -> None:
        """Hands pytest's cache to the host, since these files end with the run."""
        if not getattr(config, "cache", None):
            return
        folder, project = config.cache._cachedir / "v", config.invocation_params.dir
        if not Path(folder).is_relative_to(project):
            return
        files = {
            path.relative_to(project).as_posix(): path.read_text("utf-8", "replace")
            for path in folder.rglob("*")
            if path.is_file() and path.stat().st_size <= _LARGEST_CACHE_FILE
        }
        host.emit("pytest-cache", files=files)


def run(
    arguments: list[str], earlier: list[CrashedSession], repeat: int = 0
) -> Outcome:
    def warn(message: str) -> None:
        if not earlier:
            print(f"bindlab: warning: {message}", file=sys.__stderr__, flush=True)

    def session() -> int:
        complete_packages()
        resumer = Resumer(earlier)
        plugins: list[object] = [resumer, _Reporter(resumer), PlatformFailures()]
        reason = workers.provide_xdist()
        if inspector := sys.modules.get("_bindlab_inspector"):
            plugins.append(InspectedTests(inspector, repeat))
            reason = reason or "the inspector watches only one"
        if reason or earlier:
            plugins.append(workers.OneProcess(reason or "a test has timed out"))
        else:
            plugins += [workers.Workers(), WorkersJournal()]
        # faulthandler needs a thread or a signal, and bindlab reports crashes itself.
        blocked = ["faulthandler", *workers.clashing_plugins()]
        words = [*(f"-pno:{name}" for name in blocked), *arguments]
        return int(pytest.main(list(words), [*plugins, Settings(words, warn)]))

    return outcome_of(session)
