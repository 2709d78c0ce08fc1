#include <nanobind/nanobind.h>

#include <vector>

static void scale_and_add(float a, float *y, const float *x, size_t count) {
    for (size_t i = 0; i < count; ++i)
        y[i] = a * y[i] + x[i];
}

static std::vector<float> xs(4096, 1.0f), ys(4096);

NB_MODULE(kernel, m) {
    m.def("scale_and_add", [](float a) {
        scale_and_add(a, ys.data(), xs.data(), ys.size());
        return ys.back();
    });
}
