"""The unsafe methods are checked by their counts: no test follows a stale pointer."""

import sys

import pytest
from dangling import Marker, Point, Route


@pytest.mark.parametrize(("method", "gained"), [("start", 1), ("start_unsafe", 0)])
def test_only_the_safe_start_holds_its_route(method, gained):
    route = Route(Point(1))
    before = sys.getrefcount(route)
    start = getattr(route, method)()
    assert sys.getrefcount(route) - before == gained
    assert start.x == 1


@pytest.mark.parametrize(("method", "seen"), [("stop", 2), ("stop_unsafe", 5)])
def test_only_the_safe_stop_is_a_copy(method, seen):
    route = Route(Point(0))
    route.add(Point(2))
    getattr(route, method)(0).x = 5
    assert route.stop(0).x == seen


def test_a_stop_out_of_range():
    with pytest.raises(IndexError):
        Route(Point(0)).stop(0)


@pytest.mark.parametrize(("method", "gained"), [("follow", 1), ("follow_unsafe", 0)])
def test_only_the_safe_follow_holds_its_point(method, gained):
    marker, point = Marker(), Point(3)
    before = sys.getrefcount(point)
    getattr(marker, method)(point)
    assert sys.getrefcount(point) - before == gained
    point.x = 4
    assert marker.x == 4


def test_a_marker_that_follows_nothing():
    with pytest.raises(ValueError, match="follows nothing"):
        _ = Marker().x
