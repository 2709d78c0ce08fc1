import gc
import sys
import weakref

import pytest
from new_subclassing import Color, same_in_cpp


class Ink(Color):
    pass


class Gloss(Ink):
    pass


every_class = pytest.mark.parametrize("cls", [Color, Ink, Gloss])


@pytest.fixture(autouse=True)
def no_color_is_left_behind():
    yield
    assert Color.alive() == 0


@every_class
@pytest.mark.parametrize(
    ("args", "kwargs", "code"),
    [
        ((), {}, "#000000"),
        ((1, 2, 255), {}, "#0102ff"),
        ((1,), {"blue": 3}, "#010003"),
        ((), {"green": 2, "red": 1}, "#010200"),
        (("#FF8800",), {}, "#ff8800"),
        ((), {"code": "#00000a"}, "#00000a"),
    ],
)
def test_overloads_and_keywords_yield_the_class_called(cls, args, kwargs, code):
    color = cls(*args, **kwargs)
    assert type(color) is cls
    assert color.code == code


@every_class
@pytest.mark.parametrize("code", ["", "ff88000", "#ff88", "#ff880g", "#-f8800"])
def test_a_factory_error_reaches_the_caller(cls, code):
    with pytest.raises(ValueError, match="expected a code"):
        cls(code)


@every_class
@pytest.mark.parametrize(
    ("args", "kwargs"),
    [((256,), {}), ((-1,), {}), ((None,), {}), (("#ff8800",), {"red": 1})],
)
def test_arguments_that_fit_no_overload_are_refused(cls, args, kwargs):
    with pytest.raises(TypeError, match="incompatible function arguments"):
        cls(*args, **kwargs)


def test_the_bound_class_keeps_python_identity():
    orange, black = Color(255, 136, 0), Color()
    assert Color("#ff8800") is orange
    assert not same_in_cpp(orange, black)
    assert Color.alive() == 2


def test_a_subclass_keeps_cpp_identity_but_not_python_identity():
    wrappers = [Ink("#ff8800"), Ink(255, 136), Gloss("#ff8800"), Color("#ff8800")]
    assert len({id(wrapper) for wrapper in wrappers}) == 4
    assert all(same_in_cpp(wrappers[0], wrapper) for wrapper in wrappers)
    assert wrappers[0] != wrappers[1]
    assert Color.alive() == 1


def test_cpp_state_is_shared_and_python_state_is_not():
    first, second = Ink(1), Ink(1)
    first.label = "shared"
    first.note = "mine"
    assert second.label == "shared"
    assert not hasattr(second, "note")


def test_asking_for_the_base_never_returns_the_subclass_instance():
    ink = Ink("#ff8800")
    assert type(Color("#ff8800")) is Color
    assert ink.inverted().code == "#0077ff"
    assert ink.inverted().inverted() is Color("#ff8800")


def test_each_wrapper_holds_one_reference_to_the_original():
    original = Color(1)
    before = sys.getrefcount(original)
    wrappers = [Ink(1), Ink(1), Gloss(1)]
    while wrappers:
        assert sys.getrefcount(original) - before == len(wrappers)
        wrappers.pop()
    assert sys.getrefcount(original) == before


def test_the_wrapper_keeps_the_original_alive():
    ink = Ink(1)
    original = weakref.ref(Color(1))
    gc.collect()
    assert same_in_cpp(original(), ink)
    del ink
    assert original() is None
    assert Color.alive() == 0


def test_the_original_does_not_keep_the_wrapper_alive():
    original = Color(1)
    wrapper = weakref.ref(Ink(1))
    assert wrapper() is None
    assert original.code == "#010000"


def test_a_color_that_died_is_made_afresh():
    Ink(1).label = "gone"
    assert Ink(1).label == ""


def test_a_wrapper_in_a_cycle_is_collected_with_its_original():
    ink = Ink(1)
    ink.me = ink
    del ink
    gc.collect()
    assert Color.alive() == 0


def test_a_subclass_init_gets_the_same_arguments():
    class Logged(Color):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.seen = args, kwargs, self.code

    assert Logged(1, blue=3).seen == ((1,), {"blue": 3}, "#010003")


def test_a_raising_init_releases_the_original():
    class Broken(Color):
        def __init__(self, red):
            raise LookupError(Color.alive())

    with pytest.raises(LookupError, match="1"):
        Broken(7)
    assert Color.alive() == 0


def test_a_subclass_changes_its_arguments_in_new():
    class Gray(Color):
        def __new__(cls, level):
            return super().__new__(cls, level, level, level)

        def __init__(self, level):
            self.level = level

    gray = Gray(level=17)
    assert (type(gray), gray.code, gray.level) == (Gray, "#111111", 17)


def test_init_cannot_change_what_the_factory_made():
    class Gray(Color):
        def __init__(self, level):
            super().__init__(level, level, level)

    assert Gray(17).code == "#110000"
