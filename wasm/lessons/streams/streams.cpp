#include <bindlab/ostream.h>
#include <nanobind/nanobind.h>

#include <iostream>

namespace nb = nanobind;
using namespace nb::literals;

// Library code that reports as it goes.
static int halve(int number) {
    if (number < 1) {
        std::cerr << "nothing to halve\n";
        return 0;
    }
    int steps = 0;
    for (; number > 1; number /= 2, ++steps)
        std::cout << number << " → ";
    std::cout << number << std::endl;
    return steps;
}

NB_MODULE(streams, m) {
    m.doc() = "C++ output in Python's streams.";

    m.def("halve", &halve, "number"_a, "Count the halvings to 1, on std::cout.");
    m.def("halve_redirected", &halve, "number"_a, "The same, on sys.stdout.",
          nb::call_guard<bindlab::redirect_output>());
    bindlab::bind_redirect_output(m);
}
