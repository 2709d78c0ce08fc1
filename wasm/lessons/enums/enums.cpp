#include <nanobind/nanobind.h>

namespace nb = nanobind;
using namespace nb::literals;

enum class Heading { North, East, South, West };
enum class Urgency { Low = 1, High = 10 };
enum class Lamps : unsigned { Head = 1, Tail = 2, Fog = 4 };
enum class Fuel { Petrol, Diesel };

NB_MODULE(enums, m) {
    m.doc() = "A C++ enumeration as each of Python's kinds of enum.";

    nb::enum_<Heading>(m, "Heading", "A point of the compass.")
        .value("NORTH", Heading::North, "Up the map.")
        .value("EAST", Heading::East)
        .value("SOUTH", Heading::South)
        .value("WEST", Heading::West)
        .def_prop_ro(
            "degrees", [](Heading heading) { return int(heading) * 90; },
            "The bearing, clockwise from north.");

    nb::enum_<Urgency>(m, "Urgency", nb::is_arithmetic())
        .value("LOW", Urgency::Low)
        .value("HIGH", Urgency::High);

    nb::enum_<Lamps>(m, "Lamps", nb::is_flag())
        .value("HEAD", Lamps::Head)
        .value("TAIL", Lamps::Tail)
        .value("FOG", Lamps::Fog);

    nb::enum_<Fuel>(m, "Fuel", nb::is_str())
        .str_value("PETROL", Fuel::Petrol, "petrol")
        .str_value("DIESEL", Fuel::Diesel, "diesel");

    // A default is converted here, so its enum has to be bound already.
    m.def(
        "turn_right", [](Heading from) { return Heading((int(from) + 1) % 4); },
        "heading"_a = Heading::North, "Return the next heading, clockwise.");
    m.def(
        "heading_from_sensor", [](int raw) { return Heading(raw); }, "raw"_a,
        "Cast a number to a heading without checking it, as C++ allows.");
    m.def(
        "with_fog",
        [](Lamps lamps) { return Lamps(unsigned(lamps) | unsigned(Lamps::Fog)); },
        "lamps"_a, "Return `lamps` with the fog lamp on as well.");
    m.def(
        "needs_spark", [](Fuel fuel) { return fuel == Fuel::Petrol; }, "fuel"_a,
        "Tell whether the engine has spark plugs.");
}
