#include <pybind11/pybind11.h>

#include <cstdint>

namespace py = pybind11;
using namespace py::literals;

// Two rows of three pixels. Each row is padded to four bytes, as in many image formats.
struct Image {
    bool readonly = false;
    uint8_t pixels[2][4] = {{1, 2, 3}, {4, 5, 6}};
};

static py::buffer_info describe(Image &image) {
    // The first item, whose type gives the format, then the shape and the strides.
    return py::buffer_info(&image.pixels[0][0], {2, 3}, {4, 1}, image.readonly);
}

static void invert(const py::buffer &pixels) {
    // The memory is ours to use until `info` is destroyed.
    py::buffer_info info = pixels.request(/* writable */ true);
    if (!info.item_type_is_equivalent_to<uint8_t>())
        throw py::type_error("expected format B, not " + info.format);
    if (info.ndim != 1)
        throw py::value_error("expected one dimension");

    auto *first = static_cast<uint8_t *>(info.ptr);
    for (py::ssize_t i = 0; i < info.shape[0]; ++i) {
        uint8_t &pixel = first[i * info.strides[0]];
        pixel = 255 - pixel;
    }
}

PYBIND11_MODULE(buffers, m) {
    m.doc() = "Memory that C++ and Python share, with no copy.";

    py::class_<Image>(m, "Image", py::buffer_protocol())
        .def(py::init<bool>(), "readonly"_a = false)
        .def_buffer(&describe);

    m.def("invert", &invert, "pixels"_a, "Invert a row of bytes, in place.");
}
