"""A pytest plugin that adds the installed tests to the arguments, wherever they are."""

import os


def pytest_load_initial_conftests(early_config, args):
    suite = os.path.join(os.path.dirname(__file__), "suite")
    args.append(suite)
    # Or pytest would load the conftest.py of the sources as well.
    early_config.known_args_namespace.file_or_dir.append(suite)
