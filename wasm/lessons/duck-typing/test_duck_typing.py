import io
import weakref

import pytest
from duck_typing import ByteCounter, Log, Sink, count_down


def test_an_unrelated_class_is_adapted():
    text = io.StringIO()
    count_down(3, text)
    count_down(1, Sink(text))
    assert text.getvalue() == "3 2 1 1 "
    assert not isinstance(text, Sink)


def test_a_cpp_sink_is_passed_as_it_is():
    counter = ByteCounter()
    count_down(10, counter)
    assert counter.bytes == 21


@pytest.mark.parametrize("bad", [[], None, "text"])
def test_an_object_without_the_method(bad):
    with pytest.raises(TypeError, match="incompatible function arguments"):
        count_down(1, bad)


def test_an_error_in_the_method_reaches_the_caller():
    text = io.StringIO()
    text.close()
    with pytest.raises(ValueError, match="closed file"):
        count_down(1, text)


def test_the_adapter_ends_with_the_call():
    text = io.StringIO()
    watched = weakref.ref(text)
    count_down(1, text)
    del text
    assert watched() is None


def test_a_log_keeps_the_adapter_and_its_target():
    text = io.StringIO()
    watched, log = weakref.ref(text), Log(text)
    del text
    log.add("late")
    assert watched().getvalue() == "late\n"
    del log
    assert watched() is None
