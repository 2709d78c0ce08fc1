#include <nanobind/nanobind.h>
#include <nanobind/stl/bind_map.h>
#include <nanobind/stl/bind_vector.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <map>

namespace nb = nanobind;
using namespace nb::literals;

struct Lap {
    double seconds;
};

using Laps = std::vector<Lap>;
using Points = std::map<std::string, int>;

// stl/vector.h converts every vector, unless it is told to leave one alone.
NB_MAKE_OPAQUE(Laps)

struct Race {
    std::vector<std::string> drivers;
    Laps laps;
    Points points;
};

NB_MODULE(containers, m) {
    m.doc() = "Containers that are copied, and containers that are bound.";

    nb::class_<Lap>(m, "Lap", "One time round the track.")
        .def(nb::init<double>(), "seconds"_a)
        .def_rw("seconds", &Lap::seconds);

    nb::bind_vector<Laps>(m, "Laps");
    nb::bind_map<Points>(m, "Points");

    nb::class_<Race>(m, "Race", "Holds containers of both kinds.")
        .def(nb::init<>())
        .def_rw("drivers", &Race::drivers, "A new list at each access.")
        .def_rw("laps", &Race::laps, "The C++ vector itself.")
        .def_rw("points", &Race::points, "The C++ map itself.");

    m.def(
        "add_driver", [](std::vector<std::string> &names) { names.push_back("Kim"); },
        "drivers"_a, "Append to a vector that was converted from a list.");
    m.def(
        "add_lap", [](Laps &laps) { laps.push_back({60}); }, "laps"_a,
        "Append to a bound vector.");
}
