#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstring>

namespace nb = nanobind;
using namespace nb::literals;

// Each kernel is the sum of (a[i] - b[i]) squared.
static float scalar(const float *a, const float *b, size_t count) {
    float sum = 0;
    for (size_t i = 0; i < count; ++i)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

// Clang and GCC map this to the target's own registers: here, WebAssembly's v128.
using Float4 = float __attribute__((vector_size(16)));

// An array need not be aligned to 16 bytes, so its pointer cannot simply be cast.
static Float4 load(const float *from) {
    Float4 lanes;
    std::memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

static float simd(const float *a, const float *b, size_t count) {
    Float4 sums = {};
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        Float4 difference = load(a + i) - load(b + i);
        sums += difference * difference;
    }
    float rest = scalar(a + i, b + i, count - i);
    return sums[0] + sums[1] + sums[2] + sums[3] + rest;
}

static float openmp(const float *a, const float *b, size_t count) {
    float sum = 0;
#pragma omp parallel for reduction(+ : sum)
    for (size_t i = 0; i < count; ++i)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

using Floats = nb::ndarray<const float, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <auto Kernel> float distance(Floats a, Floats b) {
    if (a.size() != b.size())
        throw nb::value_error("the arrays differ in length");
    return Kernel(a.data(), b.data(), a.size());
}

NB_MODULE(kernels, m) {
    m.doc() = "The squared distance between two arrays, in three ways.";

    m.def("scalar", &distance<scalar>, "a"_a, "b"_a, "One element at a time.");
    m.def("simd", &distance<simd>, "a"_a, "b"_a, "Four elements at a time.");
    m.def("openmp", &distance<openmp>, "a"_a, "b"_a,
          "In parallel, where OpenMP is on.");
}
