"""Lets a project's pytest settings hold, although some of its plugins are not here."""

import glob
import importlib.metadata
import os
import re
import sys
from collections.abc import Callable, Generator

import pytest

from .unknown_options import divide

# The markers that are not called as their plugin is.
_MARKERS = {"rerunfailures": "flaky", "mpl": "mpl_image_compare", "cov": "no_cover"}


def _short_name(plugin: str) -> str:
    """Of a requirement, a distribution, a module or an entry point alike."""
    name = re.split(r"[^\w-]", plugin, maxsplit=1)[0]
    return name.lower().replace("-", "_").removeprefix("pytest_")


class Settings:
    def __init__(self, arguments: list[str], warn: Callable[[str], None]) -> None:
        self._arguments = arguments
        self._warn = warn
        # The user has been told of these, by the host or by a warning from here.
        missing = os.environ.get("BINDLAB_MISSING", "").split()
        self._absent = {_short_name(name) for name in missing if "pytest" in name}

    def pytest_addhooks(self, pluginmanager: pytest.PytestPluginManager) -> None:
        load = pluginmanager.load_setuptools_entrypoints
        consider = pluginmanager.consider_pluginarg
        check_pending = pluginmanager.check_pending

        def go_on_without(name: str, error: BaseException) -> None:
            cause = error.__cause__ or error
            self._absent.add(_short_name(name))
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

        def check_hooks() -> None:
            for name, hook in vars(pluginmanager.hook).items():
                if self._absent and not name.startswith("_") and not hook.has_spec():
                    for each in hook.get_hookimpls():
                        if not each.optionalhook:
                            self._warn(f"ignoring {name}, a hook of no plugin here")
                        each.optionalhook = True
            check_pending()

        vars(pluginmanager).update(
            load_setuptools_entrypoints=load_each,
            consider_pluginarg=consider_option,
            check_pending=check_hooks,
        )

    @pytest.hookimpl(wrapper=True)
    def pytest_cmdline_parse(
        self, pluginmanager: pytest.PytestPluginManager
    ) -> Generator[None, pytest.Config, pytest.Config]:
        config = pluginmanager.get_plugin("pytestconfig")
        assert isinstance(config, pytest.Config)
        validate = config._validate_plugins

        def validate_the_others() -> None:
            required = config.getini("required_plugins")
            required[:] = [x for x in required if _short_name(x) not in self._absent]
            validate()

        vars(config)["_validate_plugins"] = validate_the_others
        return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(
        self, early_config: pytest.Config, parser: pytest.Parser, args: list[str]
    ) -> Generator[None]:
        early = early_config.known_args_namespace
        # What is captured from a descriptor would be lost with a crash.
        if early.capture == "fd":
            early.capture = "sys"
        testpaths = early_config.getini("testpaths")
        if not testpaths:
            named = os.environ.get("BINDLAB_TEST_PATHS", "").splitlines()
            testpaths += map(glob.escape, named)
        # An unknown option on the command line is still an error.
        added = len(args) - len(self._arguments)

        def divide_added() -> tuple[list[str], list[str]]:
            known, unknown = parser.parse_known_and_unknown_args(args[:added])
            # argparse takes an unknown option for a path if it has a space in it.
            unknown += known.file_or_dir
            return divide(args[:added], unknown, early_config.getini("python_files"))

        # Any path, even an option's value, would keep pytest from the conftests of
        # testpaths. Those conftests may in turn define the option.
        kept = divide_added()[0] + args[added:]
        early.file_or_dir = parser.parse_known_args(kept).file_or_dir
        yield
        args[:added], dropped = divide_added()
        keys = sorted(early_config._get_unknown_ini_keys())
        for key in keys:
            parser.addini(key, "of a plugin that is not here")
        # bindlab itself has turned faulthandler off, and does that plugin's work.
        named = [key for key in keys if not key.startswith("faulthandler_")]
        ignored = [" ".join(dropped)] * bool(dropped) + named
        if ignored:
            self._warn(
                "ignoring settings that neither pytest nor a plugin here knows: "
                + ", ".join(ignored)
            )

    def pytest_configure(self, config: pytest.Config) -> None:
        for name in sorted(self._absent):
            marker = _MARKERS.get(name, name)
            config.addinivalue_line("markers", f"{marker}: its plugin is not here")

    @pytest.hookimpl(optionalhook=True, tryfirst=True)
    def pytest_timeout_set_timer(self) -> bool | None:
        """That plugin needs a signal or a thread. ``--timeout`` needs neither."""
        return True if sys.platform == "emscripten" else None
