#include <nanobind/nanobind.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>

#include "color.h"

namespace nb = nanobind;
using namespace nb::literals;

NB_MODULE(new_subclassing, m) {
    m.doc() = "A type that is made by a factory, and can still be subclassed.";

    nb::class_<Color>(m, "Color", "An interned color: one C++ object for each value.",
                      nb::is_weak_referenceable())
        // nanobind requires the overload that can take no arguments to come first.
        .def(nb::new_(&Color::from_channels), "red"_a = 0, "green"_a = 0, "blue"_a = 0,
             "Find or make the color with these channels, each from 0 to 255.")
        .def(nb::new_(&Color::from_code), "code"_a,
             "Find or make the color with a code such as '#ff8800'.")
        .def_prop_ro("code", &Color::code, "The color as '#rrggbb'.")
        .def_rw("label", &Color::label, "Free text, stored in the C++ object.")
        .def("inverted", &Color::inverted, "Return the complementary color.")
        .def_static("alive", &Color::alive, "Count the colors that exist in C++.");

    m.def(
        "same_in_cpp", [](const Color &a, const Color &b) { return &a == &b; }, "a"_a,
        "b"_a, "Tell whether two Python objects wrap one C++ object.");
}
