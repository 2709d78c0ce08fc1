import weakref
from contextlib import contextmanager

import pytest
from c_callbacks import add_filter, read, remove_filter


@contextmanager
def filters(*callables):
    assert all(map(add_filter, callables))
    yield
    assert all(map(remove_filter, callables))


class Doubler:
    def apply(self, reading):
        return 2 * reading


def test_filters_run_in_order():
    with filters(lambda x: x + 1, lambda x: x * 10):
        assert read(1) == 20
    assert read(1) == 1


def test_a_filter_lives_until_an_equal_one_is_removed():
    doubler = Doubler()
    add_filter(doubler.apply)
    doubler = weakref.ref(doubler)
    assert read(2) == 4
    assert remove_filter(doubler().apply)
    assert doubler() is None


def test_the_sensor_survives_an_exception():
    with filters(lambda x: 6 // x):
        with pytest.raises(ZeroDivisionError):
            read(0)
        assert read(2) == 3


def test_a_full_pool():
    with filters(abs, round, int), pytest.raises(RuntimeError, match="all 3"):
        add_filter(Doubler().apply)
