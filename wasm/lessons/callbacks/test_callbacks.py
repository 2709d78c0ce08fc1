import gc
import sys
import weakref

import pytest
from callbacks import EventSource


class Recorder:
    """A callable that notes what it hears, then runs an optional action."""

    def __init__(self, log=None, name="", action=None):
        self.log = [] if log is None else log
        self.name = name
        self.action = action

    def __call__(self, value):
        self.log.append(f"{self.name}{value}")
        if self.action:
            self.action(value)

    def method(self, value):
        self(value)


class Compared(Recorder):
    """An unhashable callable whose == is answered by `compare`."""

    def __init__(self, compare):
        super().__init__()
        self.compare = compare

    def __eq__(self, other):
        return self.compare(other)


class EqualToAll:
    def __eq__(self, other):
        return True


def hand_over(source, callback):
    """Subscribe, and return a weak reference so that the source is the only owner."""
    assert source.subscribe(callback) is True
    return weakref.ref(callback)


def fail(value):
    raise LookupError(value)


@pytest.fixture(autouse=True)
def no_automatic_collection():
    # What is freed without gc.collect() must then be freed by its count alone.
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def source():
    return EventSource()


def test_subscribers_hear_in_order(source):
    log = []
    for name in "bca":
        source.subscribe(callback=Recorder(log, name))
    source.emit(value=7)
    assert log == ["b7", "c7", "a7"]
    assert source.size == 3


def test_a_callable_lives_exactly_as_long_as_it_is_subscribed(source):
    watch = hand_over(source, Recorder())
    gc.collect()
    source.emit(1)
    assert watch().log == ["1"]
    assert source.unsubscribe(watch()) is True
    assert watch() is None
    assert source.size == 0


def test_dropping_the_source_frees_its_callables():
    source = EventSource()
    watch = hand_over(source, Recorder())
    del source
    assert watch() is None


def test_each_source_holds_one_reference(source):
    other, callback = EventSource(), Recorder()
    before = sys.getrefcount(callback)
    source.subscribe(callback)
    other.subscribe(callback)
    source.emit(1)
    assert sys.getrefcount(callback) == before + 2
    source.unsubscribe(callback)
    other.emit(2)
    assert sys.getrefcount(callback) == before + 1
    assert callback.log == ["1", "2"]


def test_subscribing_twice_is_one_subscription(source):
    callback = Recorder()
    before = sys.getrefcount(callback)
    assert [source.subscribe(callback) for _ in range(2)] == [True, False]
    source.emit(1)
    assert [source.unsubscribe(callback) for _ in range(2)] == [True, False]
    source.emit(2)
    assert callback.log == ["1"]
    assert sys.getrefcount(callback) == before


def test_equal_bound_methods_stand_for_each_other(source):
    owner = Recorder()
    first, second = owner.method, owner.method
    assert first is not second
    before = sys.getrefcount(first), sys.getrefcount(second)
    assert source.subscribe(first) is True
    assert source.subscribe(second) is False
    assert sys.getrefcount(second) == before[1]
    assert source.unsubscribe(Recorder().method) is False
    assert source.unsubscribe(second) is True
    assert (sys.getrefcount(first), sys.getrefcount(second)) == before


def test_builtin_methods_match_too(source):
    heard = []
    source.subscribe(heard.append)
    source.emit(1)
    assert source.unsubscribe(heard.append) is True
    source.emit(2)
    assert heard == [1]


def test_unhashable_callables_match_by_equality(source):
    watch = hand_over(source, Compared(lambda other: True))
    assert source.unsubscribe(Recorder()) is True
    assert watch() is None


def test_a_refused_callable_is_not_kept():
    source, kept, refused = EventSource(capacity=1), Recorder(), Recorder()
    source.subscribe(kept)
    before = sys.getrefcount(refused)
    with pytest.raises(ValueError, match="full"):
        source.subscribe(refused)
    assert sys.getrefcount(refused) == before
    assert source.subscribe(kept) is False
    source.emit(1)
    assert (kept.log, refused.log) == (["1"], [])


@pytest.mark.parametrize("method", ["subscribe", "unsubscribe"])
@pytest.mark.parametrize("bad", [object(), EqualToAll()], ids=["plain", "equal"])
def test_a_non_callable_is_refused_and_not_kept(source, method, bad):
    source.subscribe(Recorder())
    before = sys.getrefcount(bad)
    with pytest.raises(TypeError):
        getattr(source, method)(bad)
    assert sys.getrefcount(bad) == before
    assert source.size == 1


@pytest.mark.parametrize("method", [EventSource.subscribe, EventSource.unsubscribe])
def test_a_wrong_self_is_left_untouched(method):
    impostor, callback = Recorder(), Recorder()
    before = sys.getrefcount(callback)
    with pytest.raises(TypeError):
        method(impostor, callback)
    assert "_subscribers" not in vars(impostor)
    assert sys.getrefcount(callback) == before


def test_a_callable_that_unsubscribes_itself_lives_until_it_returns(source):
    log = []

    def leave(value):
        source.unsubscribe(watch())
        log.append(watch() is not None)

    watch = hand_over(source, Recorder(log, "a", leave).method)
    source.subscribe(Recorder(log, "b"))
    source.emit(1)
    assert watch() is None
    source.emit(2)
    assert log == ["a1", True, "b1", "b2"]


def test_a_later_callable_removed_during_an_emit_is_freed_and_skipped(source):
    log = []

    def remove(value):
        source.unsubscribe(watch())
        log.append(watch())

    source.subscribe(Recorder(log, "a", remove))
    watch = hand_over(source, Recorder(log, "b"))
    source.subscribe(Recorder(log, "c"))
    source.emit(1)
    assert log == ["a1", None, "c1"]


def test_removing_an_earlier_callable_skips_no_other(source):
    log = []
    watch = hand_over(source, Recorder(log, "a"))
    source.subscribe(Recorder(log, "b", lambda _: source.unsubscribe(watch())))
    source.subscribe(Recorder(log, "c"))
    source.emit(1)
    assert log == ["a1", "b1", "c1"]
    assert watch() is None


def test_a_callable_added_during_an_emit_waits_for_the_next(source):
    log = []
    late = Recorder(log, "b")
    source.subscribe(Recorder(log, "a", lambda _: source.subscribe(late)))
    source.emit(1)
    source.emit(2)
    assert log == ["a1", "a2", "b2"]


def test_resubscribing_during_an_emit_counts_as_new(source):
    log = []
    second = Recorder(log, "b")

    def renew(value):
        source.unsubscribe(second)
        source.subscribe(second)

    source.subscribe(Recorder(log, "a", renew))
    source.subscribe(second)
    source.emit(1)
    assert (log, source.size) == (["a1"], 2)


def test_a_nested_emit_finishes_first_and_its_removals_hold(source):
    log = []
    source.subscribe(Recorder(log, "a", lambda value: value == 1 and source.emit(2)))
    watch = hand_over(source, Recorder(log, "b", lambda _: source.unsubscribe(watch())))
    source.subscribe(Recorder(log, "c"))
    source.emit(1)
    assert log == ["a1", "a2", "b2", "c2", "c1"]
    assert watch() is None


def test_a_raising_callback_ends_the_emit_and_stays_subscribed(source):
    log = []
    faulty = Recorder(log, "a", fail)
    source.subscribe(faulty)
    source.subscribe(Recorder(log, "b"))
    before = sys.getrefcount(faulty)
    with pytest.raises(LookupError, match="1"):
        source.emit(1)
    assert sys.getrefcount(faulty) == before
    assert source.unsubscribe(faulty) is True
    source.emit(2)
    assert log == ["a1", "b2"]


def test_a_callbacks_result_is_released(source):
    result = object()
    source.subscribe(lambda _: result)
    before = sys.getrefcount(result)
    source.emit(1)
    assert sys.getrefcount(result) == before


@pytest.mark.parametrize("method", ["subscribe", "unsubscribe"])
def test_a_raising_eq_changes_nothing(source, method):
    touchy, other = Compared(lambda _: fail("eq")), Recorder()
    source.subscribe(touchy)
    before = sys.getrefcount(touchy), sys.getrefcount(other)
    with pytest.raises(LookupError, match="eq"):
        getattr(source, method)(other)
    assert (sys.getrefcount(touchy), sys.getrefcount(other)) == before
    source.emit(1)
    assert (touchy.log, other.log) == (["1"], [])


def test_the_very_object_is_found_without_any_eq(source):
    first, second = Compared(lambda _: False), Recorder()
    source.subscribe(first)
    source.subscribe(second)
    first.compare = fail
    assert source.unsubscribe(second) is True
    assert source.unsubscribe(first) is True


@pytest.mark.parametrize("method", ["subscribe", "unsubscribe"])
@pytest.mark.parametrize("answer", [True, False])
def test_an_eq_that_unsubscribes_is_reported(source, method, answer):
    def leave(other):
        source.unsubscribe(watch())
        return answer

    watch = hand_over(source, Compared(leave))
    with pytest.raises(RuntimeError, match="changed during a comparison"):
        getattr(source, method)(Recorder())
    assert (watch(), source.size) == (None, 0)


def test_an_eq_that_subscribes_cannot_slip_in_a_duplicate(source):
    owner = Recorder()

    def sneak(other):
        sneaky.compare = lambda _: False
        source.subscribe(owner.method)
        return False

    sneaky = Compared(sneak)
    source.subscribe(sneaky)
    with pytest.raises(RuntimeError, match="changed during a comparison"):
        source.subscribe(owner.method)
    source.emit(1)
    assert owner.log == ["1"]


def test_a_finalizer_may_use_the_source_during_unsubscribe(source):
    heir = Recorder()

    class Mortal(Compared):
        def __del__(self):
            source.subscribe(heir)
            source.emit(source.size)

    source.subscribe(Mortal(lambda other: True))
    assert source.unsubscribe(Recorder()) is True
    assert heir.log == ["1"]


def test_a_cycle_through_a_callback_is_collected():
    source, owner = EventSource(), Recorder()
    owner.source = source
    source.subscribe(owner.method)
    watches = [weakref.ref(source), weakref.ref(owner)]
    del source, owner
    assert all(watch() is not None for watch in watches)
    gc.collect()
    assert all(watch() is None for watch in watches)


def test_a_subclass_in_a_cycle_can_still_emit_from_its_finalizer():
    log = []

    class Echo(EventSource):
        def hear(self, value):
            log.append(value)

        def __del__(self):
            self.emit(9)

    echo = Echo()
    echo.subscribe(echo.hear)
    del echo
    assert log == []
    gc.collect()
    assert log == [9]
    assert not any(type(found) is Echo for found in gc.get_objects())
