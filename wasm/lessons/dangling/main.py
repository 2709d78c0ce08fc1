from dangling import Marker, Point, Route

# Press Inspect to see each fault. Then set this to False, for the cures.
UNSAFE = True

print("A member outlives its owner's name")
route = Route(Point(1))
start = route.start_unsafe() if UNSAFE else route.start()
del route
print("    expected 1.0, got", start.x)
del start  # nanobind aborts if a new Point takes the address of a stale one.

print("A vector grows under a reference")
route = Route(Point(0))
route.add(Point(2))
stop = route.stop_unsafe(0) if UNSAFE else route.stop(0)
route.add(Point(9))
print("    expected 2.0, got", stop.x)
del stop

print("C++ points at a temporary")
marker = Marker()
follow = marker.follow_unsafe if UNSAFE else marker.follow
follow(Point(3))
other = Point(99)
print("    expected 3.0, got", marker.x)
