#include <nanobind/nanobind.h>

#include <vector>

namespace nb = nanobind;

struct Cell {
    double weight = 1;
    nb::object payload;
};

/// Spreads heat from a hot edge over a square grid. Returns the temperature near that edge.
static float diffuse(size_t side, int steps) {
    std::vector<float> now(side * side, 1), next(side * side, 1);
    for (size_t x = 0; x < side; ++x)
        now[x] = next[x] = 100;
    for (int step = 0; step < steps; ++step) {
        for (size_t y = 1; y + 1 < side; ++y)
            for (size_t at = y * side + 1; at + 1 < (y + 1) * side; ++at)
                next[at] = 0.2f * (now[at] + now[at - 1] + now[at + 1] + now[at - side] + now[at + side]);
        now.swap(next);
    }
    return now[side + side / 2];
}

NB_MODULE(load, m) {
    m.def("diffuse", diffuse);
    nb::class_<Cell>(m, "Cell")
        .def(nb::init<>())
        .def_rw("payload", &Cell::payload)
        .def("scaled", [](const Cell &cell, double by) { return cell.weight * by; });
}
