import weakref

import pytest
from std_function import area, shifted, work_by_pointer, work_by_reference


def test_cpp_calls_python():
    seen = []
    assert area(lambda x: seen.append(x) or 2 * x, 0, 4, slices=2) == 16
    assert seen == [1, 3]


def test_a_closure_goes_out_and_comes_back():
    assert shifted(abs, 2)(-1) == 3
    assert area(shifted(lambda x: x, 1), 0, 4) == pytest.approx(4)
    assert shifted(abs, 0) is abs


def test_a_closure_owns_the_callable():
    def curve(x):
        return x

    watched, closure = weakref.ref(curve), shifted(curve, 1)
    del curve
    assert closure(5) == 4
    del closure
    assert watched() is None


@pytest.mark.parametrize(
    ("curve", "error", "message"),
    [
        (3, TypeError, "incompatible function arguments"),
        (None, TypeError, "incompatible function arguments"),
        (lambda: 0, TypeError, "takes 0 positional arguments"),
        (lambda x: "high", RuntimeError, "bad_cast"),
        (lambda x: x / 0, ZeroDivisionError, "division by zero"),
    ],
)
def test_a_bad_callable(curve, error, message):
    with pytest.raises(error, match=message):
        area(curve, 0, 1)


@pytest.mark.parametrize(
    ("work", "done"), [(work_by_reference, 10), (work_by_pointer, 3)]
)
def test_only_a_pointer_lets_the_callback_change_its_argument(work, done):
    def cancel(progress):
        progress.cancelled = progress.step == 3

    assert work(10, cancel) == done
    assert work(10) == 10
