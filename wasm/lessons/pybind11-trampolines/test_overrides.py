import weakref

import pytest
from overrides import Filter, Log, Style


class Note(Style):
    def prefix(self):
        return "note: "


def test_without_an_override_the_cpp_body_runs():
    assert Log(Note()).write("hi") == "note: hi"


def test_an_override_can_call_the_cpp_body():
    class Loud(Note):
        def line(self, text):
            return super().line(text).upper()

    assert Log(Loud()).write("hi") == "NOTE: HI"


def test_a_missing_pure_method_fails_at_the_call():
    log = Log(Style())
    with pytest.raises(RuntimeError, match="pure virtual"):
        log.write("hi")


def test_init_must_call_the_base():
    class Forgetful(Note):
        def __init__(self):
            pass

    with pytest.raises(TypeError, match="must be called"):
        Forgetful()


def test_smart_holder_keeps_the_python_half_for_as_long_as_cpp_needs_it():
    style = Note()
    watched, log = weakref.ref(style), Log(style)
    del style
    assert watched() is not None
    del log
    assert watched() is None


def test_a_shared_ptr_holder_loses_the_override():
    class Nothing(Filter):
        def allows(self, text):
            return False

    nothing = Nothing()
    watched, log = weakref.ref(nothing), Log(Note(), nothing)
    assert log.write("hi") == "note: (hidden)"
    del nothing
    assert (watched(), log.write("hi")) == (None, "note: hi")
