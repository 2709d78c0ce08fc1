"""Runs pytest and reports each result as it comes."""

import sys
from types import ModuleType

import pytest

from . import host
from .outcome import Outcome, outcome_of
from .package_tests import complete_packages
from .platform_failures import PlatformFailures
from .pytest_settings import BLOCKED_PLUGINS, Settings
from .resuming import CrashedSession, Resumer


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


class _Inspected:
    """Tells the inspector which test is running."""

    def __init__(self, inspector: ModuleType) -> None:
        self._inspector = inspector

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._inspector.test(nodeid)

    def pytest_runtest_logfinish(self) -> None:
        self._inspector.test("")


def run(arguments: list[str], earlier: list[CrashedSession]) -> Outcome:
    def session() -> int:
        resumer = Resumer(earlier)
        words = [*(f"-pno:{name}" for name in BLOCKED_PLUGINS), *arguments]
        settings = Settings(words, is_first_session=not earlier)
        plugins: list[object] = [resumer, _Reporter(resumer), settings]
        plugins.append(PlatformFailures())
        complete_packages()
        if inspector := sys.modules.get("_bindlab_inspector"):
            plugins.append(_Inspected(inspector))
        return int(pytest.main(list(words), plugins))

    return outcome_of(session)
