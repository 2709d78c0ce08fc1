"""Lets a project's pytest settings hold, as far as one process with no threads can."""

import importlib.metadata
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from . import host

# The first hands tests to other processes. The second needs a thread or a signal, and
# bindlab reports crashes itself.
BLOCKED_PLUGINS = ("xdist", "xdist.looponfail", "faulthandler")
_LARGEST_CACHE_FILE = 4_000_000


def _without(words: list[str], flags: list[str]) -> tuple[list[str], list[str]]:
    """What is kept and what is dropped. A word after a flag is taken for its value."""
    kept: list[str] = []
    dropped: list[str] = []
    takes_value = False
    for word in words:
        is_flag = word.startswith("-")
        is_dropped = word in flags if is_flag else takes_value
        (dropped if is_dropped else kept).append(word)
        takes_value = is_flag and is_dropped and "=" not in word
    return kept, dropped


class Settings:
    def __init__(self, arguments: list[str], is_first_session: bool) -> None:
        self._arguments = arguments
        self._is_first_session = is_first_session

    def _warn(self, message: str) -> None:
        if self._is_first_session:
            print(f"bindlab: warning: {message}", file=sys.__stderr__, flush=True)

    def pytest_addhooks(self, pluginmanager: pytest.PytestPluginManager) -> None:
        load = pluginmanager.load_setuptools_entrypoints
        consider = pluginmanager.consider_pluginarg

        def go_on_without(name: str, error: BaseException) -> None:
            cause = error.__cause__ or error
            self._warn(
                f"going on without the pytest plugin {name}, which cannot be loaded: "
                f"{type(cause).__name__}: {cause}"
            )

        def load_each(group: str, name: str | None = None) -> int:
            if name:
                return load(group, name)
            count = 0
            for entry in importlib.metadata.entry_points(group=group):
                try:
                    count += load(group, entry.name)
                except Exception as error:
                    go_on_without(entry.name, error)
            return count

        def consider_option(name: str) -> None:
            try:
                consider(name)
            except pytest.UsageError as error:
                if {name, f"-p{name}"} & set(self._arguments):
                    raise
                go_on_without(name, error)

        vars(pluginmanager).update(
            load_setuptools_entrypoints=load_each, consider_pluginarg=consider_option
        )

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(
        self, early_config: pytest.Config, parser: pytest.Parser, args: list[str]
    ) -> Generator[None]:
        # What is captured from a descriptor would be lost with a crash.
        if early_config.known_args_namespace.capture == "fd":
            early_config.known_args_namespace.capture = "sys"
        yield
        # An unknown option on the command line is still an error.
        added = len(args) - len(self._arguments)
        unknown = parser.parse_known_and_unknown_args(args[:added])[1]
        args[:added], dropped = _without(args[:added], unknown)
        keys = sorted(early_config._get_unknown_ini_keys())
        for key in keys:
            parser.addini(key, "of a plugin that is not here")
        ignored = [" ".join(dropped)] * bool(dropped) + keys
        if ignored:
            self._warn(
                "ignoring settings that neither pytest nor a plugin here knows: "
                + ", ".join(ignored)
            )

    def pytest_configure(self, config: pytest.Config) -> None:
        config.addinivalue_line("markers", "xdist_group: has no effect in one process")

    @pytest.hookimpl(optionalhook=True, tryfirst=True)
    def pytest_timeout_set_timer(self) -> bool | None:
        """That plugin needs a signal or a thread. ``--timeout`` needs neither."""
        return True if sys.platform == "emscripten" else None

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
