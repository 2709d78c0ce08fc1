"""Runs a suite that is set up for pytest-xdist, with its workers or as ``-n 0`` does.

bindlab has a copy of the plugin, so that its options, hooks and fixtures always exist.
Workers are started only natively, and only if the project has installed the plugin.
"""

import faulthandler
import importlib.util
import os
import re
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

import _pytest.config
import pytest

from . import imports
from .package_tests import complete_packages
from .pytest_settings import Settings

_PLUGINS = ["xdist", "xdist.looponfail"]
_SAME_OPTION = re.compile(
    rb"""addoption\(\s*(["']-[\w-]+["'],\s*)?["']"""
    rb"""(-[ndf]|--(dist|[tp]x|ramp|(num|max)processes|testrunuid))["']"""
)
# Where the host puts bindlab's copy for a native run. In Pyodide it is beside pytest.
_SPARE_FOLDER = Path(__file__).parent.with_name("spare")

_START_WORKER = """
import sys
sys.path[:], site_packages = channel.receive()
from _bindlab import workers
workers.prepare_worker(site_packages)
"""


def provide_xdist() -> str | None:
    """Makes the plugin importable. Gives the reason if it may not start workers."""
    if sys.platform == "emscripten":
        return "Pyodide cannot start others"
    if importlib.util.find_spec("xdist"):
        return None
    sys.path.append(str(_SPARE_FOLDER))
    return "pytest-xdist is not among the test dependencies"


def clashing_plugins() -> list[str]:
    """A suite that knows nothing of xdist may have an option ``--dist`` of its own."""
    sources = (path.read_bytes() for path in Path.cwd().rglob("*.py") if path.is_file())
    clashes = any(_SAME_OPTION.search(x) and b"xdist" not in x for x in sources)
    return _PLUGINS if clashes else []


class OneProcess:
    def __init__(self, reason: str) -> None:
        self._reason = reason
        self._was_asked = False

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        option = config.option
        if config.pluginmanager.has_plugin("xdist"):
            self._was_asked = bool(option.numprocesses or option.tx)
            option.looponfail = False
            if self._was_asked:
                option.numprocesses = 0
            else:
                _leave_out_of_header(config.pluginmanager)
        reruns = sys.modules.get("pytest_rerunfailures")
        if reruns and sys.platform == "emscripten":
            # Beside xdist it serves workers from a thread, even if there are none.
            vars(reruns)["HAS_PYTEST_HANDLECRASHITEM"] = False
        return (yield)

    def pytest_report_header(self) -> list[str]:
        line = f"xdist: running in one process, because {self._reason}"
        return [line] if self._was_asked else []


def _leave_out_of_header(manager: pytest.PytestPluginManager) -> None:
    unused = [manager.get_plugin(name) for name in _PLUGINS]
    listed = manager._plugin_distinfo
    listed[:] = [(plugin, dist) for plugin, dist in listed if plugin not in unused]


class Workers:
    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_newgateway(self, gateway: Any) -> None:
        if gateway.spec.popen:
            channel = gateway.remote_exec(_START_WORKER)
            channel.send((sys.path, imports.site_packages))
            channel.waitclose()


def prepare_worker(site_packages: str) -> None:
    """A worker reads the settings again, and has to pass over the same ones.

    xdist can give it a plugin only with ``-p``, which comes after those of ``addopts``.
    So this wraps the private function that xdist calls, for that one call.
    """
    imports.site_packages = site_packages
    complete_packages(is_copied=True)
    faulthandler.enable(os.dup(2))
    prepare = _pytest.config._prepareconfig

    def with_settings(args: list[str], plugins: None = None) -> pytest.Config:
        _pytest.config._prepareconfig = prepare
        return prepare(args, [Settings(list(args), warn=lambda message: None)])

    vars(_pytest.config)["_prepareconfig"] = with_settings
