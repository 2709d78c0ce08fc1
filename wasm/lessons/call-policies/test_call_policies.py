import sys
import tracemalloc
from contextlib import nullcontext

import pytest
from call_policies import Text, head, take_trace, words

BODY = ["guard enters", "function runs", "guard leaves"]
PRECALLS = ["A.precall(bytes, int)", "B.precall(str, int)"]

# Large enough that one leaked copy stands out from the interpreter's own noise.
LARGE = 200_000

# The content, the size and the exception for each way a call can end.
ENDINGS = {
    "success": ("x" * LARGE, LARGE, None),
    "precall throws": ("x" * LARGE + "\udcff", 1, UnicodeDecodeError),
    "argument does not convert": ("x" * LARGE, "1", TypeError),
    "function throws": ("x" * LARGE, LARGE + 1, IndexError),
    "result does not convert": ("x" * LARGE + "é", LARGE + 1, UnicodeDecodeError),
    "postcall throws": (" " * LARGE, LARGE, ValueError),
}


@pytest.fixture(autouse=True)
def no_text_is_left_behind():
    take_trace()
    yield
    assert Text.alive() == 0


def call(text, size, error):
    with pytest.raises(error) if error else nullcontext():
        head(text, size)


def test_policies_run_left_to_right_around_the_guard():
    assert head(b"tea time", 3) == "tea"
    assert take_trace() == [
        *PRECALLS,
        *BODY,
        "A.postcall(Text, int) -> str",
        "B.postcall(Text, int) -> str",
    ]


def test_precall_sees_keywords_in_parameter_order():
    assert head(size=3, text=b"tea time") == "tea"
    assert take_trace()[:2] == PRECALLS


@pytest.mark.parametrize("kind", [str, Text])
def test_precall_leaves_other_types_alone(kind):
    assert head(kind("été"), 2) == "é"
    assert take_trace()[1] == f"B.precall({kind.__name__}, int)"


def test_precall_does_not_change_the_callers_arguments():
    arguments = (b"tea time", 3)
    head(*arguments)
    assert arguments == (b"tea time", 3)


def test_postcall_sees_the_implicit_conversion():
    head("tea time", 3)
    trace = take_trace()
    assert trace[1] == "B.precall(str, int)"
    assert trace[-1] == "B.postcall(Text, int) -> str"


def test_a_throwing_precall_skips_everything_after_it():
    with pytest.raises(UnicodeDecodeError, match="invalid start byte"):
        head(b"\xff", 1)
    assert take_trace() == ["A.precall(bytes, int)"]


def test_an_unconverted_argument_skips_the_function_and_postcall():
    with pytest.raises(TypeError, match="incompatible function arguments"):
        head(b"tea", -1)
    assert take_trace() == PRECALLS


def test_a_throwing_function_leaves_the_guard_and_skips_postcall():
    with pytest.raises(IndexError, match="shorter"):
        head(b"tea", 4)
    assert take_trace() == [*PRECALLS, *BODY]


def test_an_unconverted_result_reaches_every_postcall_as_null():
    with pytest.raises(UnicodeDecodeError, match="unexpected end of data"):
        head("été".encode(), 1)
    assert take_trace() == [
        *PRECALLS,
        *BODY,
        "A.postcall(Text, int) -> null",
        "B.postcall(Text, int) -> null",
    ]


@pytest.mark.parametrize("size", [0, 2])
def test_a_throwing_postcall_skips_the_later_ones(size):
    with pytest.raises(ValueError, match="blank"):
        head(b"  tea", size)
    assert take_trace() == [*PRECALLS, *BODY, "A.postcall(Text, int) -> str"]


@pytest.mark.parametrize("arguments", [("tea",), ("tea", 1, 2), (None, 1)])
def test_a_call_that_the_dispatcher_refuses_runs_no_policy(arguments):
    with pytest.raises(TypeError):
        head(*arguments)
    assert take_trace() == []


@pytest.mark.parametrize("ending", ENDINGS)
def test_references_to_a_replaced_argument_balance(ending):
    content, size, error = ENDINGS[ending]
    data = content.encode(errors="surrogateescape")
    before = sys.getrefcount(data), sys.getrefcount(size)
    call(data, size, error)
    assert (sys.getrefcount(data), sys.getrefcount(size)) == before


@pytest.mark.parametrize("kind", [str, Text])
@pytest.mark.parametrize("ending", [e for e in ENDINGS if e != "precall throws"])
def test_references_to_an_untouched_argument_balance(ending, kind):
    content, size, error = ENDINGS[ending]
    text = kind(content)
    before = sys.getrefcount(text)
    call(text, size, error)
    assert sys.getrefcount(text) == before


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_replacement_and_the_result_are_freed(ending):
    # Neither str is reachable from here, so their memory is the evidence.
    content, size, error = ENDINGS[ending]
    data = content.encode(errors="surrogateescape")
    tracemalloc.start()
    try:
        call(data, size, error)
        left, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak >= LARGE
    assert left < LARGE / 2


@pytest.mark.parametrize(
    ("content", "expected"),
    [("a", ["a"]), ("  mind  the gap ", ["mind", "the", "gap"]), ("  ", []), ("", [])],
)
def test_each_word_holds_one_reference(content, expected):
    text = Text(content)
    before = sys.getrefcount(text)
    found = words(text)
    assert [word.letters for word in found] == expected
    while found:
        assert sys.getrefcount(text) - before == len(found)
        found.pop()
    assert sys.getrefcount(text) == before


@pytest.mark.parametrize("kind", [str, Text])
@pytest.mark.parametrize("index", range(3))
def test_any_one_word_keeps_the_text_alive(kind, index):
    word = words(kind("mind the gap"))[index]
    assert Text.alive() == 1
    assert word.letters == ["mind", "the", "gap"][index]
    del word
    assert Text.alive() == 0


def test_words_hold_the_converted_text_and_not_the_str():
    content = " ".join(["mind", "the", "gap"])
    before = sys.getrefcount(content)
    found = words(content)
    assert (len(found), Text.alive()) == (3, 1)
    assert sys.getrefcount(content) == before
