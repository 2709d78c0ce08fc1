#include <nanobind/nanobind.h>

#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

struct Point {
    double x = 0;
};

struct Route {
    Point start;
    std::vector<Point> stops;
};

// Points at a Point that it does not own.
struct Marker {
    const Point *target = nullptr;

    void follow(const Point &point) { target = &point; }

    double x() const {
        if (!target)
            throw nb::value_error("the marker follows nothing");
        return target->x;
    }
};

static Point &start(Route &route) {
    return route.start;
}
static Point &stop(Route &route, size_t index) {
    return route.stops.at(index);
}

// Each method is bound twice. Only the annotation differs.
NB_MODULE(dangling, m) {
    m.doc() = "Three ways to be left pointing at nothing, and their cures.";

    nb::class_<Point>(m, "Point", "A position on a line.")
        .def(nb::init<double>(), "x"_a, "Make a point at `x`.")
        .def_rw("x", &Point::x, "The position.");

    nb::class_<Route>(m, "Route", "Owns a start and a vector of stops.")
        .def(nb::init<Point>(), "start"_a, "Make a route with a copy of `start`.")
        .def(
            "add", [](Route &route, Point point) { route.stops.push_back(point); },
            "point"_a, "Append a copy of `point` to the stops.")
        .def("start", &start, "Return the start, which keeps the route alive.",
             nb::rv_policy::reference_internal)
        .def("start_unsafe", &start, "Return the start, which dies with the route.",
             nb::rv_policy::reference)
        .def("stop", &stop, "index"_a, "Return a copy of a stop.", nb::rv_policy::copy)
        .def("stop_unsafe", &stop, "index"_a,
             "Return a stop, which dies when the vector grows.",
             nb::rv_policy::reference_internal);

    nb::class_<Marker>(m, "Marker", "Follows a point.")
        .def(nb::init<>(), "Make a marker that follows nothing.")
        .def("follow", &Marker::follow, "point"_a, "Follow `point`, and keep it alive.",
             nb::keep_alive<1, 2>())
        .def("follow_unsafe", &Marker::follow, "point"_a,
             "Follow `point`, which may die first.")
        .def_prop_ro("x", &Marker::x, "The position of the point that it follows.");
}
