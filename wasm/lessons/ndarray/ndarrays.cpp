#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

// Without `const`, a read-only array would be refused.
using Readings = nb::ndarray<const double, nb::ndim<1>, nb::device::cpu>;
using Grid = nb::ndarray<double, nb::ndim<2>, nb::device::cpu>;

static double total(Readings readings) {
    auto view = readings.view(); // It follows the strides, which data()[i] does not.
    double sum = 0;
    for (size_t i = 0; i < view.shape(0); ++i)
        sum += view(i);
    return sum;
}

static void brighten(Grid grid, double by) {
    auto view = grid.view();
    for (size_t row = 0; row < view.shape(0); ++row)
        for (size_t column = 0; column < view.shape(1); ++column)
            view(row, column) += by;
}

template <typename Framework> auto squares(size_t count) {
    auto values = std::make_unique<std::vector<double>>(count);
    for (size_t i = 0; i < count; ++i)
        (*values)[i] = double(i) * i;

    // The capsule frees the vector when the last array that uses it is gone.
    nb::capsule owner(values.get(), [](void *vector) noexcept {
        delete static_cast<std::vector<double> *>(vector);
    });
    double *data = values.release()->data();
    return nb::ndarray<Framework, double, nb::ndim<1>>(data, {count}, owner);
}

NB_MODULE(ndarrays, m) {
    m.doc() = "Arrays from any library, and arrays for any library.";

    m.def("total", &total, "readings"_a, "Add up a one-dimensional array.");
    m.def("brighten", &brighten, "grid"_a.noconvert(), "by"_a, "Add `by`, in place.");
    m.def("brighten_loosely", &brighten, "grid"_a, "by"_a,
          "Add `by`, perhaps to a temporary copy.");

    m.def("squares", &squares<nb::numpy>, "count"_a);
    m.def("squares_as_memoryview", &squares<nb::memview>, "count"_a);
    m.def("squares_for_dlpack", &squares<nb::array_api>, "count"_a);
}
