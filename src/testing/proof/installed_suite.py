"""A pytest plugin that adds the installed tests to the arguments, wherever they are."""

import os


def pytest_load_initial_conftests(args):
    args.append(os.path.join(os.path.dirname(__file__), "suite"))
