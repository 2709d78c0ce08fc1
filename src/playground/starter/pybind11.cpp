#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace py::literals;

PYBIND11_MODULE(example, m) {
    m.def("twice", [](int x) { return 2 * x; }, "x"_a);
}
