import pickle
import sys
import weakref

import neighbour
import pytest
import with_nanobind
import with_pybind11


@pytest.fixture(params=[with_pybind11, with_nanobind], ids=["pybind11", "nanobind"])
def histogram(request):
    return request.param.Histogram([0, 2, 2], size=3)


def test_methods_and_fields(histogram):
    histogram.add(1, weight=5)
    histogram.add(0)
    assert (histogram.bins, histogram.size) == ([2, 5, 2], 3)
    with pytest.raises(AttributeError):
        histogram.bins = []


def test_a_factory_that_throws(histogram):
    with pytest.raises(IndexError, match="no such bin"):
        type(histogram)([3], size=3)


def test_pickling(histogram):
    histogram.title = "Goals"
    loaded = pickle.loads(pickle.dumps(histogram))
    assert type(loaded) is type(histogram)
    assert (loaded.bins, loaded.title) == ([1, 0, 2], "Goals")


def test_a_buffer_shares_memory_and_holds_its_object(histogram):
    before = sys.getrefcount(histogram)
    with memoryview(histogram) as view:
        view[1] = 9
        assert (view.format, view.tolist()) == ("i", [1, 9, 2])
        assert sys.getrefcount(histogram) > before
    assert sys.getrefcount(histogram) == before
    assert histogram.bins == [1, 9, 2]


def test_what_only_pybind11_allows_by_default():
    old, new = with_pybind11.Histogram([], 1), with_nanobind.Histogram([], 1)
    old.title = b"bytes"
    assert (old.title, weakref.ref(old)()) == ("bytes", old)
    with pytest.raises(TypeError):
        new.title = b"bytes"
    with pytest.raises(TypeError):
        weakref.ref(new)


def test_local_types_are_distinct_but_convert():
    assert neighbour.Span is not with_pybind11.Span
    assert with_pybind11.width(neighbour.Span(2, 7)) == 5


def test_the_libraries_do_not_share_types():
    assert with_nanobind.width(with_nanobind.Span(2, 7)) == 5
    with pytest.raises(TypeError):
        with_nanobind.width(with_pybind11.Span(2, 7))
    with pytest.raises(TypeError):
        with_pybind11.width(with_nanobind.Span(2, 7))
