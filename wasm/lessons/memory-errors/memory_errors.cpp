#include <nanobind/nanobind.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

struct Readings {
    std::vector<int> values = {10, 20, 30};

    int at_unsafe(size_t index) const { return values[index]; }
    int at(size_t index) const { return values.at(index); }
};

static int checksum_unsafe(const nb::bytearray &data, size_t length) {
    const auto *bytes = static_cast<const uint8_t *>(data.data());
    int sum = 0;
    for (size_t i = 0; i < length; ++i)
        sum += bytes[i];
    return sum;
}

static unsigned count_odd(unsigned *counts, int below) {
    for (int number = 0; number < below; ++number)
        ++counts[number % 2];
    return counts[1];
}

static unsigned odd_unsafe(int below) {
    const std::unique_ptr<unsigned[]> counts(new unsigned[2]);
    return count_odd(counts.get(), below);
}

static unsigned odd(int below) {
    const std::unique_ptr<unsigned[]> counts(new unsigned[2]());
    return count_odd(counts.get(), below);
}

NB_MODULE(memory_errors, m) {
    nb::class_<Readings>(m, "Readings")
        .def(nb::init<>())
        .def("at_unsafe", &Readings::at_unsafe, "index"_a)
        .def("at", &Readings::at, "index"_a);

    m.def("checksum_unsafe", &checksum_unsafe, "data"_a, "length"_a);
    m.def(
        "checksum",
        [](const nb::bytearray &data) { return checksum_unsafe(data, data.size()); },
        "data"_a);

    m.def("odd_unsafe", &odd_unsafe, "below"_a);
    m.def("odd", &odd, "below"_a);

    m.def("area_unsafe", [](int side) { return side * side; }, "side"_a);
    m.def("area", [](int side) { return int64_t(side) * side; }, "side"_a);
}
