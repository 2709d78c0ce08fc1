#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "histogram.h"

namespace py = pybind11;
using namespace py::literals;

using State = std::pair<std::vector<int>, std::string>;

static void bind_span(py::module_ &m) {
    py::class_<Span>(m, "Span", py::module_local())
        .def(py::init<int, int>(), "low"_a, "high"_a);
    m.def("width", [](const Span &span) { return span.high - span.low; });
}

PYBIND11_MODULE(with_pybind11, m) {
    py::class_<Histogram>(m, "Histogram", py::buffer_protocol())
        // A factory as the constructor.
        .def(py::init(&Histogram::of), "samples"_a, "size"_a)

        // Methods, fields and properties.
        .def("add", &Histogram::add, "sample"_a, "weight"_a = 1)
        .def_readwrite("title", &Histogram::title)
        .def_readonly("bins", &Histogram::bins)
        .def_property_readonly("size", &Histogram::size)

        // Pickling.
        .def(py::pickle(
            [](const Histogram &self) { return State(self.bins, self.title); },
            [](const State &state) { return Histogram{state.first, state.second}; }))

        // The buffer protocol.
        .def_buffer([](Histogram &self) {
            return py::buffer_info(self.bins.data(), py::ssize_t(self.size()));
        });

    bind_span(m);
}

// Another extension, which binds the same C++ type. It is linked and loaded separately.
PYBIND11_MODULE(neighbour, m) {
    bind_span(m);
}
