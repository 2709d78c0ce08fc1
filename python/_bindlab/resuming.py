"""Lets a new interpreter take over a pytest session that has crashed or hung.

Each session tells the host what it begins and what pytest reports. The next one is
given all that, plays it to pytest's plugins without printing, and fails the test that
crashed. So the output, the summary, ``-x`` and a JUnit file are those of one session.
"""

import io
import json
import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, Literal, TextIO, TypedDict

import pytest

from . import host


class CrashedSession(TypedDict):
    entries: list[str]
    crash: str


@dataclass
class _Begun:
    """A test, or a file that was being collected."""

    id: str
    position: int | None
    reports: list[dict[str, Any]] = field(default_factory=list)
    crash: str | None = None

    def phase(self) -> Literal["setup", "call", "teardown"]:
        """The one that follows its reports."""
        own = [each for each in self.reports if each["$report_type"] == "TestReport"]
        if not own:
            return "setup"
        return "call" if len(own) == 1 and own[0]["outcome"] == "passed" else "teardown"


def _read(sessions: list[CrashedSession]) -> list[_Begun]:
    begun: list[_Begun] = []
    for session in sessions:
        oldest: list[_Begun] = []
        for entry in map(json.loads, session["entries"]):
            if "report" in entry:
                begun[-1].reports.append(entry["report"])
            elif "finished" in entry:
                begun.append(_Begun(**entry["finished"]))
            elif "oldest" in entry:
                oldest = [_Begun(**entry["oldest"])]
            elif "id" in entry:
                begun.append(_Begun(entry["id"], entry["position"]))
        begun += oldest
        begun[-1].crash = session["crash"]
    return begun


def _note(
    is_resumable: bool = True, begins: dict[str, object] | None = None, **entry: object
) -> None:
    text = json.dumps(entry, default=repr)
    host.emit("pytest-step", entry=text, isResumable=is_resumable, begins=begins)


def _begin(
    node: pytest.File | pytest.Item, position: int | None, is_resumable: bool = True
) -> None:
    line = node.location[1] if isinstance(node, pytest.Item) else None
    begins = {
        "id": node.nodeid,
        "file": node.nodeid.partition("::")[0],
        "line": (line or 0) + 1,
        "isTest": position is not None,
    }
    _note(is_resumable, begins, id=node.nodeid, position=position)


def _as_data(report: pytest.TestReport, config: pytest.Config) -> dict[str, Any]:
    data = config.hook.pytest_report_to_serializable(config=config, report=report)
    # xdist adds its worker, which the next session will not have.
    data.pop("node", None)
    if report.passed:
        # They are most of its size, and nothing reads them for a test that passed.
        del data["keywords"]
    return dict(data)


class Resumer:
    def __init__(self, earlier: list[CrashedSession]) -> None:
        begun = _read(earlier)
        self._tests = [each for each in begun if each.position is not None]
        self._files = {
            each.id: each for each in begun if each.position is None and each.crash
        }
        self._last = begun[-1] if begun else None
        self._positions: dict[pytest.Item, int] = {}
        self._terminal: tuple[Any, TextIO] | None = None
        self._running: pytest.Item | None = None
        self.is_repeating = bool(begun)
        """Whether the user has already seen what pytest is reporting."""

    def _catch_up(self) -> None:
        self.is_repeating = False
        if self._terminal:
            writer, file = self._terminal
            writer._file = file

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> Generator[None]:
        config = session.config
        if self.is_repeating:
            # Or the earlier failures would count as errors of collection.
            config.option.continue_on_collection_errors = True
            if config.pluginmanager.has_plugin("terminalreporter"):
                writer = config.get_terminal_writer()
                self._terminal = (writer, writer._file)
                writer._file = io.StringIO()
        yield

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionfinish(self) -> Generator[None]:
        _note(is_resumable=False)
        self._catch_up()
        yield

    @pytest.hookimpl(tryfirst=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> pytest.CollectReport | None:
        if not isinstance(collector, pytest.File):
            return None
        crashed = self._files.get(collector.nodeid)
        if not crashed:
            # A crash while repeating would be met again by every later session.
            _begin(collector, None, is_resumable=not self.is_repeating)
            return None
        if crashed is self._last:
            self._catch_up()
        return pytest.CollectReport(collector.nodeid, "failed", crashed.crash, None)

    def pytest_collectreport(self) -> None:
        _note(is_resumable=False)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtestloop(
        self, session: pytest.Session
    ) -> Generator[None, object, object]:
        self._positions = {item: at for at, item in enumerate(session.items)}
        matched = self._match(session.items)
        for test, item in matched:
            self._replay(test, item)
        self._catch_up()
        if session.shouldfail:
            raise session.Failed(session.shouldfail)
        done = {item for _, item in matched}
        session.items[:] = [item for item in session.items if item not in done]
        return (yield)

    def _match(self, items: list[pytest.Item]) -> list[tuple[_Begun, pytest.Item]]:
        """By ID, or by position where an ID is not the same in each interpreter."""
        left: dict[str, list[pytest.Item]] = {}
        for item in items:
            left.setdefault(item.nodeid, []).append(item)
        return [
            (test, left[test.id].pop(0) if left.get(test.id) else items[test.position])
            for test in self._tests
            if test.position is not None
            and (left.get(test.id) or test.position < len(items))
        ]

    def _replay(self, test: _Begun, item: pytest.Item) -> None:
        hooks, place = item.ihook, {"nodeid": item.nodeid, "location": item.location}
        hooks.pytest_runtest_logstart(**place)
        for data in test.reports:
            # JSON has made lists of the tuples.
            if isinstance(data["longrepr"], list):
                data["longrepr"] = tuple(data["longrepr"])
            report = hooks.pytest_report_from_serializable(
                config=item.config, data={"keywords": {}, **data, **place}
            )
            hooks.pytest_runtest_logreport(report=report)
        if test is self._last:
            self._catch_up()
        if test.crash:
            phase = test.phase()
            endings = [(phase, "failed", test.crash)]
            if phase != "teardown":
                endings.append(("teardown", "passed", ""))
            for when, outcome, text in endings:
                fields: dict[str, Any] = {"when": when, "outcome": outcome, **place}
                report = pytest.TestReport(keywords={}, longrepr=text or None, **fields)
                hooks.pytest_runtest_logreport(report=report)
        hooks.pytest_runtest_logfinish(**place)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_protocol(
        self, item: pytest.Item
    ) -> Generator[None, object, object]:
        self._running = item
        _begin(item, self._positions.get(item, 0))
        return (yield)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not self._running:
            return
        _note(report=_as_data(report, self._running.config))


class WorkersJournal:
    """Tells the host of the tests that xdist's workers run, several at a time.

    The host times one test, so it is given the one that began first. If that one passes
    its time, the next session runs all that had not finished.
    """

    def __init__(self) -> None:
        self._positions: dict[str, int] = {}
        # Each with its line, and the time at which it began.
        self._running: list[tuple[_Begun, int, float]] = []

    def pytest_configure(self, config: pytest.Config) -> None:
        self._config = config

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: list[str]) -> None:
        self._positions = {nodeid: at for at, nodeid in enumerate(ids)}

    def pytest_runtest_logstart(
        self, nodeid: str, location: tuple[str, int | None, str]
    ) -> None:
        if nodeid in self._positions:
            test = _Begun(nodeid, self._positions[nodeid])
            self._running.append((test, (location[1] or 0) + 1, time.monotonic()))
            self._announce_oldest()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        for test, _, _ in self._running:
            if test.id == report.nodeid:
                test.reports.append(_as_data(report, self._config))
                self._announce_oldest()
                break
        # xdist makes this report itself, for the test that a worker died in.
        if report.when not in ("setup", "call", "teardown"):
            if report.failed:
                host.emit("worker-crash", summary=str(report.longrepr))
            self.pytest_runtest_logfinish(report.nodeid)

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        for at, (test, _, _) in enumerate(self._running):
            if test.id == nodeid:
                del self._running[at]
                _note(finished=vars(test))
                self._announce_oldest()
                return

    def _announce_oldest(self) -> None:
        if not self._running:
            _note(is_resumable=False)
            return
        test, line, start = self._running[0]
        begins = {
            "id": test.id,
            "file": test.id.partition("::")[0],
            "line": line,
            "isTest": True,
            "secondsAgo": time.monotonic() - start,
        }
        _note(begins=begins, oldest=vars(test))
