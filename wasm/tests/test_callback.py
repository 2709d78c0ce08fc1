import gc
import weakref
from contextlib import contextmanager

import pytest
import with_callback as m
from with_callback import Slot, Source


class Ear:
    def __init__(self):
        self.heard = []

    def hear(self, value):
        self.heard.append(value)
        return value


@pytest.fixture(autouse=True)
def everything_is_collected():
    yield
    gc.collect(0)
    assert m.alive() == 0


@contextmanager
def registered(*handlers):
    for handler in handlers:
        m.register(handler)
    try:
        yield
    finally:
        assert all(m.unregister(handler) for handler in handlers)


def test_a_callable_is_kept_until_an_equal_one_is_released():
    source, ear = Source(), Ear()
    assert [source.add(ear.hear), source.add(listener=ear.hear)] == [True, False]
    ear = weakref.ref(ear)
    source.emit(1)
    assert ear().heard == [1]
    assert [source.remove(print), source.remove(ear().hear)] == [False, True]
    assert ear() is None


def test_each_owner_keeps_its_own():
    a, b, ear = Source(), Source(), Ear()
    a.add(method := ear.hear)
    b.add(method)
    del a, method
    b.emit(1)
    assert ear.heard == [1]


def test_a_call_that_fails_keeps_nothing():
    source, ear = Source(), Ear()
    for _ in range(3):
        source.add(Ear().hear)
    with pytest.raises(ValueError, match="full"):
        source.add(ear.hear)
    for wrong in [(source, 1), (source, None), (1, print)]:
        with pytest.raises(TypeError):
            Source.add(*wrong)
    ear = weakref.ref(ear)
    assert ear() is None


def test_a_call_whose_result_does_not_convert_has_still_happened():
    source, ear = Source(), Ear()
    with pytest.raises(TypeError, match="Unable to convert"):
        source.add_unbound(ear.hear)
    source.emit(1)
    assert ear.heard == [1]


def test_an_owner_needs_attributes():
    with pytest.raises(TypeError, match=r"NoDict cannot keep .*dynamic_attr"):
        m.NoDict().add(print)


def test_removal_during_an_emit():
    source, ear = Source(), Ear()

    class Remover(Ear):
        def hear(self, value):
            assert source.remove(self.hear) and source.remove(ear.hear)
            ear.hear("removed")

    source.add(Remover().hear)
    source.add(ear.hear)
    source.emit(1)
    source.emit(2)
    assert ear.heard == ["removed"]


def test_removal_during_the_call_that_adds():
    source, removed = Source(), []

    class Once(Ear):
        def hear(self, value):
            removed.append(source.remove(self.hear))

    once = Once()
    source.add_and_emit(once.hear)
    once = weakref.ref(once)
    assert (removed, once()) == ([True], None)


def test_a_comparison_may_do_anything():
    source = Source()

    class Meddler:
        def __call__(self, value):
            pass

        def __eq__(self, other):
            source.remove(self)
            raise KeyError

    source.add(Meddler())
    with pytest.raises(KeyError):
        source.add(print)
    assert source.add(print)


def test_a_call_after_the_callable_went_does_nothing():
    source, ear = Source(), Ear()
    source.add_unretained(ear.hear)
    source.add(ear.hear)
    vars(source).clear()
    source.emit(1)
    source.add(ear.hear)
    source.emits_at_the_end = True
    del source
    assert ear.heard == []


def test_cycles_are_collected():
    source, slot = Source(), Slot()
    source.add(source.emit)
    source.emits_at_the_end = True
    slot.handler = slot.call


def test_as_a_member():
    slot = Slot()
    assert (slot.handler, slot.call(1)) == (None, 0)
    slot.handler = abs
    copy = slot.copy()
    slot.handler = None
    assert (copy.handler, copy.call(-4), slot.handler) == (abs, 4, None)


def test_the_pool_is_bounded_and_reused():
    for _ in range(3):
        ears = [Ear(), Ear(), Ear()]
        with registered(*(ear.hear for ear in ears), ears[0].hear):
            with pytest.raises(RuntimeError, match="all 3 C function pointers"):
                m.register(abs)
            assert m.ask(5) == 4
        assert [ear.heard for ear in ears] == [[5, 5], [5], [5]]


def test_an_exception_waits_for_c_to_return():
    ear = Ear()
    with registered(lambda x: 6 // x, ear.hear):
        for call in (lambda: m.ask(0), m.ask_and_throw):
            with pytest.raises(ZeroDivisionError):
                call()
            assert (m.answer(0), m.answer(1), ear.heard) == (-1, -1, [])
        m.ask(2)
        assert (m.answer(0), m.answer(1)) == (3, 2)
    with pytest.raises(RuntimeError, match="the library failed"):
        m.ask_and_throw()


def test_an_exception_with_nobody_waiting_is_unraisable(unraisable):
    outer, inner, slot, ear = Source(), Source(), Slot(), Ear()
    inner.add(lambda x: 1 / x)
    inner.add(ear.hear)
    outer.add(inner.emit_unguarded)
    outer.emit(0)
    slot.handler = str
    assert slot.call(1) == -1
    assert (unraisable, ear.heard) == ([ZeroDivisionError, TypeError], [0])


def test_conversions():
    assert m.measure(lambda text, scale: len(text) * scale, b"abc") == 1.5
    with pytest.raises(TypeError, match="a callback returned None"):
        m.measure(lambda text, scale: None, b"")
    with pytest.raises(UnicodeDecodeError):
        m.measure(print, b"\xff")


def test_a_callback_that_replaces_itself():
    m.keep(lambda x: m.keep(None) or x + 1)
    assert m.call_kept(1) == 2


def test_a_native_thread(natively, unraisable):
    with registered(lambda x: 6 // x):
        m.ask_from_thread(2)
        assert m.answer(0) == 3
        m.ask_from_thread(0)
    assert (m.answer(0), unraisable) == (-1, [ZeroDivisionError])


EXIT = """
import atexit, time, with_callback as m
atexit.register(lambda: print(m.call_kept(1), flush=True))
source = m.Source()
m.keep(lambda x: time.sleep(0.001) or 7)
m.register(lambda x: source)
m.call_after_python()
m.call_for_ever()
"""


def test_the_exit(output_of):
    assert output_of(EXIT) == "7\n-1\n"
