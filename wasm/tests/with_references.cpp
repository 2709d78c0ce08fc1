#include <bindlab/references.h>
#include <nanobind/stl/bind_vector.h>
#include <nanobind/stl/list.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>

#include "counted.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace {

struct Sheet : Counted<Sheet> {
    explicit Sheet(int first) : values{first, first + 1} {}
    std::vector<int> values;
};

struct Cell {
    const int *value;
};

struct Cells : std::vector<Cell> {
    using vector::vector;
};

struct Unbound {};
enum class Kind { plain };

std::list<Cell> cells(const Sheet &sheet) {
    return {{&sheet.values[0]}, {&sheet.values[1]}};
}

} // namespace

NB_MODULE(with_references, m) {
    const auto first = bindlab::elements_keep_alive<1>();
    m.def("alive", [] { return Sheet::alive; });
    nb::enum_<Kind>(m, "Kind").value("plain", Kind::plain);
    nb::class_<Cell>(m, "Cell").def("read", [](Cell &cell) { return *cell.value; });
    nb::bind_vector<Cells>(m, "Cells");

    nb::class_<Sheet>(m, "Sheet")
        .def(nb::init_implicit<int>())
        .def("cells", cells, first)
        .def(
            "nested",
            [](Sheet &sheet) {
                return std::map<int, std::pair<Kind, std::list<Cell>>>{
                    {0, {Kind::plain, cells(sheet)}}};
            },
            first)
        .def(
            "bound", [](Sheet &sheet) { return Cells{{&sheet.values[0]}}; }, first)
        .def(
            "unbound", [](Sheet &) { return std::list<Unbound>(1); }, first)
        .def(
            "echo", [](Sheet &, nb::object result) { return result; }, "x"_a.none(),
            first);

    m.def(
        "second",
        [](Sheet &, Sheet *sheet) {
            return sheet ? cells(*sheet) : std::list<Cell>(1);
        },
        "other"_a, "sheet"_a.none(), bindlab::elements_keep_alive<2>());
}
