import hello
import pytest


@pytest.mark.parametrize(("a", "b", "total"), [(2, 3, 5), (-7, 4, -3), (0, 9, 9)])
def test_add(a, b, total):
    assert hello.add(a, b) == total
    assert hello.add(b=b, a=a) == total


@pytest.mark.parametrize("bad", ["3", 3.0, None, 2**31])
def test_add_refuses_what_a_cpp_int_cannot_hold(bad):
    with pytest.raises(TypeError, match="incompatible function arguments"):
        hello.add(2, bad)


@pytest.mark.parametrize("name", ["Ada", "", "Zoë 🐍"])
def test_greet(name):
    assert hello.greet(name=name) == f"Hello, {name}!"


def test_counters_count_separately():
    first, second = hello.Counter(), hello.Counter(start=10)
    assert [first.tick(), first.tick(), second.tick()] == [1, 2, 11]
    assert (first.value, second.value) == (2, 11)


def test_assigning_value_reaches_cpp():
    counter = hello.Counter()
    counter.value = 41
    assert counter.tick() == 42


def test_docstring_starts_with_the_signature():
    assert hello.add.__doc__ == "add(a: int, b: int) -> int\n\nAdd two integers."
