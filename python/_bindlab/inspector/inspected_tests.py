"""Tells the inspector which test is running, and repeats each test if asked."""

import gc
import itertools
import time
from types import ModuleType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

# A cache grows in its first runs too. A test in which a container has grown each time
# goes on until one of these bounds, to see whether the container levels off.
_MOST_RUNS = 300
_RUNS_PER_COLLECTION = 25
_MOST_SECONDS = 20


def _has_passed(reports: list[pytest.TestReport]) -> bool:
    return all(report.passed for report in reports)


class InspectedTests:
    def __init__(self, inspector: ModuleType, repeat: int) -> None:
        self._inspector = inspector
        self._repeat = repeat
        self._unrepeatable: list[str] = []

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._inspector.test(nodeid)

    def pytest_runtest_logfinish(self) -> None:
        self._inspector.test("")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_protocol(
        self, item: pytest.Item, nextitem: pytest.Item | None
    ) -> bool | None:
        """The first run is the warm-up, and gives the test's result."""
        if not self._repeat:
            return None
        place = {"nodeid": item.nodeid, "location": item.location}
        item.ihook.pytest_runtest_logstart(**place)
        if _has_passed(self._run(item, log=True)):
            self._run_again(item)
        self._tear_down(item, nextitem)
        item.ihook.pytest_runtest_logfinish(**place)
        return True

    def _run(self, item: pytest.Item, log: bool) -> list[pytest.TestReport]:
        """pytest keeps the fixtures that the next item shares, so wider ones stay."""
        parent: Any = item.parent
        if isinstance(parent, pytest.Class):
            # pytest makes the class's instance anew if the item has none.
            vars(item).pop("_instance", None)
            vars(item)["_obj"] = None
        return runtestprotocol(item, log, nextitem=parent)

    def _is_growing(self, run: int) -> bool:
        is_growing = bool(self._inspector.after_run(run))
        is_further_run = self._repeat < run < _MOST_RUNS
        if not is_growing or (is_further_run and run % _RUNS_PER_COLLECTION):
            return is_growing
        # A collection is slow, and matters only if its garbage could pass for growth.
        gc.collect()
        return bool(self._inspector.after_run(run))

    def _run_again(self, item: pytest.Item) -> None:
        self._is_growing(0)
        deadline = 0.0
        for run in itertools.count(1):
            item._report_sections.clear()
            if not _has_passed(self._run(item, log=False)):
                self._unrepeatable.append(item.nodeid)
                self._inspector.cancel_runs()
                return
            is_growing = self._is_growing(run)
            if run < self._repeat:
                continue
            deadline = deadline or time.monotonic() + _MOST_SECONDS
            if not is_growing or run >= _MOST_RUNS or time.monotonic() > deadline:
                return

    def _tear_down(self, item: pytest.Item, nextitem: pytest.Item | None) -> None:
        """Ends the wider fixtures that the next test does not use."""
        is_last = item.session.shouldfail or item.session.shouldstop
        call = pytest.CallInfo.from_call(
            lambda: item.session._setupstate.teardown_exact(
                None if is_last else nextitem
            ),
            "teardown",
            reraise=(pytest.exit.Exception, KeyboardInterrupt),
        )
        if call.excinfo:
            report = item.ihook.pytest_runtest_makereport(item=item, call=call)
            item.ihook.pytest_runtest_logreport(report=report)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._unrepeatable:
            terminalreporter.section("passed once, but not when repeated")
            terminalreporter.line("\n".join(self._unrepeatable))
