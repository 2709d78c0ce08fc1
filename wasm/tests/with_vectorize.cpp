#include <bindlab/vectorize.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace nb = nanobind;
using namespace nb::literals;
using bindlab::vectorize;

namespace {

double digits(double a, const float &b, int c) noexcept {
    return 100 * a + 10 * b + c;
}

struct Log {
    std::vector<double> seen;
    void add(double a, int b) { seen.push_back(10 * a + b); }
    double plus_size(double x) const { return x + double(seen.size()); }
};

} // namespace

NB_MODULE(with_vectorize, m) {
    m.def("digits", vectorize(digits), "a"_a, "b"_a = 0, "c"_a = 0,
          nb::call_guard<nb::gil_scoped_release>());
    m.def("exact", vectorize([](double x) { return x; }), "x"_a.noconvert());
    m.def("byte", vectorize([](uint8_t x) { return x; }));
    m.def("negate", vectorize([](bool x) { return !x; }));
    m.def("conjugate", vectorize([](std::complex<double> z) { return std::conj(z); }));
    m.def("kind", vectorize([](int64_t) { return int8_t(1); }));
    m.def("kind", vectorize([](double) { return int8_t(2); }));
    m.def("label",
          vectorize([](std::string text, int x) { return int(text.size()) + x; }));
    m.def("count", vectorize([calls = 0](double) mutable { return ++calls; }));
    m.def("apply",
          vectorize([](nb::callable f, double x) { return nb::cast<double>(f(x)); }));
    nb::class_<Log>(m, "Log")
        .def(nb::init<>())
        .def_ro("seen", &Log::seen)
        .def("add", vectorize(&Log::add))
        .def("plus_size", vectorize(&Log::plus_size));
}
