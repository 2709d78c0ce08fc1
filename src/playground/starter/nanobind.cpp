#include <nanobind/nanobind.h>

namespace nb = nanobind;
using namespace nb::literals;

NB_MODULE(example, m) {
    m.def("twice", [](int x) { return 2 * x; }, "x"_a);
}
