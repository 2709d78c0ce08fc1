"""A task queue in small: a call goes to a worker as bytes."""

import copyreg
import pickle
from collections.abc import Callable

from pickling import Loan, instalment


def by_name(function: Callable[..., object]) -> str:
    """A string tells pickle to look that name up in the function's module."""
    return function.__qualname__


def by_instance(method: Callable[..., object]) -> tuple[object, ...]:
    return getattr, (method.__self__, method.__name__)


def allow_bound_functions() -> None:
    # nanobind's three function types have no importable names, so examples give them.
    copyreg.pickle(type(instalment), by_name)
    copyreg.pickle(type(Loan.owed), by_name)
    copyreg.pickle(type(Loan("", 0).owed), by_instance)


def submit(function: Callable[..., object], *args: object) -> bytes:
    return pickle.dumps((function, args))


def work(message: bytes) -> object:
    function, args = pickle.loads(message)
    return function(*args)
