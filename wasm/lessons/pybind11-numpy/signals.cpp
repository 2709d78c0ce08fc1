#include <pybind11/pybind11.h>
#include <pybind11/numpy.h>

#include <memory>
#include <vector>

namespace py = pybind11;
using namespace py::literals;

// The second template argument is py::array::forcecast unless you give another.
using Samples = py::array_t<double>;

static double total(const Samples &samples) {
    auto view = samples.unchecked<1>(); // Checks the number of dimensions, once.
    double sum = 0;
    for (py::ssize_t i = 0; i < view.shape(0); ++i)
        sum += view(i);
    return sum;
}

static void amplify(Samples samples, double gain) {
    auto view = samples.mutable_unchecked<1>(); // Also checks that it is writable.
    for (py::ssize_t i = 0; i < view.shape(0); ++i)
        view(i) *= gain;
}

static Samples ramp(size_t count) {
    auto values = std::make_unique<std::vector<double>>(count);
    for (size_t i = 0; i < count; ++i)
        (*values)[i] = double(i);

    // The capsule frees the vector when the last array that uses it is gone.
    py::capsule owner(values.get(), [](void *vector) {
        delete static_cast<std::vector<double> *>(vector);
    });
    return Samples(count, values.release()->data(), owner);
}

struct Mixer {
    double levels[3] = {1, 1, 1};
};

PYBIND11_MODULE(signals, m) {
    m.doc() = "NumPy arrays as arguments and as results.";

    m.def("total", &total, "samples"_a, "Add up a one-dimensional array.");
    m.def("amplify", &amplify, "samples"_a.noconvert(), "gain"_a, "Scale in place.");
    m.def("amplify_loosely", &amplify, "samples"_a, "gain"_a,
          "Scale what may be a temporary copy.");
    m.def("ramp", &ramp, "count"_a, "Return 0, 1, 2 and so on.");

    py::class_<Mixer>(m, "Mixer")
        .def(py::init<>())
        .def_property_readonly("levels", [](py::object self) {
            return Samples(3, self.cast<Mixer &>().levels, self);
        });
}
