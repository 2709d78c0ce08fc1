#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>

namespace nb = nanobind;

struct Counter {
    int value;
    explicit Counter(int start) : value(start) {}
    int plus(int step) const { return value + step; }
};

NB_MODULE(calls, m) {
    m.def("add", [](int a, int b) { return a + b; });
    m.def("apply", [](const std::function<int(int)> &f, int x) { return f(x); });
    nb::class_<Counter>(m, "Counter").def(nb::init<int>()).def("plus", &Counter::plus);
}
