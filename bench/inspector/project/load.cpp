#include <nanobind/nanobind.h>

namespace nb = nanobind;

struct Cell {
    double weight = 1;
    nb::object payload;
};

NB_MODULE(load, m) {
    nb::class_<Cell>(m, "Cell")
        .def(nb::init<>())
        .def_rw("payload", &Cell::payload)
        .def("scaled", [](const Cell &cell, double by) { return cell.weight * by; });
}
