#include <pybind11/functional.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

struct Counter {
    int value;
    explicit Counter(int start) : value(start) {}
    int plus(int step) const { return value + step; }
};

PYBIND11_MODULE(calls_pybind11, m) {
    m.def("add", [](int a, int b) { return a + b; });
    m.def("apply", [](const std::function<int(int)> &f, int x) { return f(x); });
    py::class_<Counter>(m, "Counter").def(py::init<int>()).def("plus", &Counter::plus);
}
