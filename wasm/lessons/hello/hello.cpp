#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

namespace nb = nanobind;
using namespace nb::literals;

int add(int a, int b) {
    return a + b;
}

std::string greet(const std::string &name) {
    return "Hello, " + name + "!";
}

struct Counter {
    int value = 0;
    int tick() { return ++value; }
};

NB_MODULE(hello, m) {
    m.def("add", &add, "a"_a, "b"_a, "Add two integers.");
    m.def("greet", &greet, "name"_a, "Return a greeting.");

    nb::class_<Counter>(m, "Counter", "A count kept in C++.")
        .def(nb::init<int>(), "start"_a = 0, "Count from `start`.")
        .def("tick", &Counter::tick, "Add one and return the count.")
        .def_rw("value", &Counter::value, "The count so far.");
}
