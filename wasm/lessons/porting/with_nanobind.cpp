#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "histogram.h"

namespace nb = nanobind;
using namespace nb::literals;

using State = std::pair<std::vector<int>, std::string>;

NB_MODULE(with_nanobind, m) {
    nb::class_<Histogram>(m, "Histogram")
        // A factory as the constructor.
        .def(
            "__init__",
            [](Histogram *self, const std::vector<size_t> &samples, size_t size) {
                new (self) Histogram(Histogram::of(samples, size));
            },
            "samples"_a, "size"_a)

        // Methods, fields and properties.
        .def("add", &Histogram::add, "sample"_a, "weight"_a = 1)
        .def_rw("title", &Histogram::title)
        .def_ro("bins", &Histogram::bins)
        .def_prop_ro("size", &Histogram::size)

        // Pickling.
        .def("__getstate__",
             [](const Histogram &self) { return State(self.bins, self.title); })
        .def("__setstate__",
             [](Histogram *self, const State &state) {
                 new (self) Histogram{state.first, state.second};
             })

        // The buffer protocol, as Python 3.12 and later let any class offer it.
        .def(
            "__buffer__",
            [](Histogram &self, int /* flags */) {
                return nb::ndarray<nb::memview, int>(self.bins.data(), {self.size()});
            },
            nb::rv_policy::reference_internal);

    nb::class_<Span>(m, "Span").def(nb::init<int, int>(), "low"_a, "high"_a);
    m.def("width", [](const Span &span) { return span.high - span.low; });
}
