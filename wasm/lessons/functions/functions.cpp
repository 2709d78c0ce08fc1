#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

namespace nb = nanobind;
using namespace nb::literals;

std::string rule(size_t width, char fill = '-') {
    return std::string(width, fill);
}

double cap(double value, std::optional<double> limit) {
    return limit && value > *limit ? *limit : value;
}

double halve(double value) {
    return value / 2;
}
int halve(int value) {
    return value / 2;
}

NB_MODULE(functions, m) {
    m.doc() = "Arguments, defaults and overloads.";

    // C++'s own default is not part of the function's type, so it is said again.
    m.def("rule", &rule, "width"_a, nb::kw_only(), "fill"_a = '-',
          "Return a line of `width` characters.");

    m.def("cap", &cap, "value"_a.noconvert(), "limit"_a = nb::none(),
          "Return `value`, or `limit` if that is lower.");

    m.def("halve", nb::overload_cast<double>(&halve), "value"_a, "Halve exactly.");
    m.def("halve", nb::overload_cast<int>(&halve), "value"_a, "Halve, towards zero.");

    m.def(
        "remember",
        [](nb::handle item, nb::list seen) {
            seen.append(item);
            return seen;
        },
        "item"_a, "seen"_a = nb::list(), "Append `item` to `seen`, and return that.");

    m.def(
        "count_arguments",
        [](nb::args args, nb::kwargs kwargs) {
            return nb::make_tuple(args.size(), kwargs.size());
        },
        nb::sig("def count_arguments(*args, **kwargs) -> tuple[int, int]"),
        "Count the positional and the keyword arguments.");
}
