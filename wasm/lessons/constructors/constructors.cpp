#include <bindlab/init.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <string>
#include <utility>

namespace nb = nanobind;
using namespace nb::literals;

static std::string events;

// A C++ type can be bound only once, so each way gets a type of its own.
template <int Way> struct Angle {
    explicit Angle(double given) : degrees(given) { events += " construct"; }
    Angle(Angle &&other) noexcept : degrees(other.degrees) { events += " move"; }
    ~Angle() { events += " destroy"; }

    static Angle from_turns(double turns) { return Angle(turns * 360); }

    double degrees;
};

using Direct = Angle<0>;
using Placed = Angle<1>;
using Factory = Angle<2>;
using New = Angle<3>;

template <typename T>
static auto bind(nb::module_ m, const char *name, const char *doc) {
    return nb::class_<T>(m, name, doc).def_ro("degrees", &T::degrees, "Its size.");
}

NB_MODULE(constructors, m) {
    m.doc() = "One class, constructed in four ways.";

    bind<Direct>(m, "Direct", "From nb::init.").def(nb::init<double>(), "degrees"_a);

    // `self` is memory, and not yet an object.
    bind<Placed>(m, "Placed", "From a placement __init__.")
        .def(
            "__init__",
            [](Placed *self, double turns) { new (self) Placed(turns * 360); },
            "turns"_a);

    bind<Factory>(m, "Factory", "From bindlab::init.")
        .def(bindlab::init(&Factory::from_turns), "turns"_a);

    bind<New>(m, "New", "From nb::new_.").def(nb::new_(&New::from_turns), "turns"_a);

    m.def(
        "take_events", [] { return std::exchange(events, {}); },
        "Return what has happened to the C++ objects, and forget it.");
}
