#include <nanobind/nanobind.h>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

// Clang and GCC map these to the target's own registers: here, WebAssembly's v128.
using Float4 = float __attribute__((vector_size(16)));
using Int4 = std::int32_t __attribute__((vector_size(16)));

// How many steps of z = z * z + c stay within the circle of radius 2, for four points.
static Int4 steps_inside(Float4 real, float imaginary, int limit) {
    Float4 x = {}, y = {};
    Int4 steps = {};
    Int4 inside = {-1, -1, -1, -1};
    for (int step = 0; step < limit; ++step) {
        // A comparison gives -1 in each lane where it holds, and 0 in the others.
        inside &= x * x + y * y <= 4.0f;
        if (!(inside[0] | inside[1] | inside[2] | inside[3]))
            break;
        steps -= inside;
        Float4 next_x = x * x - y * y + real;
        y = 2.0f * x * y + imaginary;
        x = next_x;
    }
    return steps;
}

static nb::bytes mandelbrot(int width, int height, float x, float y, float span,
                            int limit) {
    if (width < 1 || height < 1 || width > 4096 || height > 4096)
        throw nb::value_error("the width and the height must be from 1 to 4096");
    if (limit < 1 || limit > 255)
        throw nb::value_error("the limit must be from 1 to 255");

    const Float4 lanes = {0, 1, 2, 3};
    const float pixel = span / width;
    std::vector<std::uint8_t> counts;
    counts.reserve(width * height);
    for (int row = 0; row < height; ++row) {
        for (int column = 0; column < width; column += 4) {
            Float4 real = x + (lanes + float(column - width / 2)) * pixel;
            Int4 steps = steps_inside(real, y + (height / 2 - row) * pixel, limit);
            // The last lanes of a row may lie past its end.
            for (int lane = 0; lane < std::min(4, width - column); ++lane)
                counts.push_back(steps[lane]);
        }
    }
    return nb::bytes(counts.data(), counts.size());
}

NB_MODULE(fractal, m) {
    m.def("mandelbrot", &mandelbrot, "width"_a, "height"_a, "x"_a = -0.75f,
          "y"_a = 0.0f, "span"_a = 3.2f, "limit"_a = 255,
          "Return a byte for each pixel: how many steps it took to escape.");
}
