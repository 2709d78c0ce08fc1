#include <bindlab/gc.h>
#include <bindlab/type_data.h>
#include <nanobind/stl/string.h>

#include "across.h"
#include "counted.h"

namespace nb = nanobind;
using namespace nb::literals;
using bindlab::type_data;

namespace {

struct Beyond : Across {
    nb::object extra;
};

struct Base {};
struct Derived : Base {};

struct alignas(64) Tally : Counted<Tally> {
    Tally() = default;
    Tally(Tally &&) = delete;
    int count = 0;
    std::vector<int> heap{1, 2, 3};
};

struct Named {
    explicit Named(nb::handle type) : name(nb::cast<std::string>(type.attr("label"))) {}
    std::string name;
};

struct Notes : Counted<Tally> {
    nb::object note;
};

} // namespace

NB_MODULE(with_type_data, m) {
    nb::module_::import_("with_gc");
    nb::class_<Beyond, Across>(m, "Beyond", bindlab::collectable<&Beyond::extra>())
        .def(nb::init<>())
        .def_rw("extra", &Beyond::extra);
    nb::class_<Base>(m, "Base").def(nb::init<>());
    nb::class_<Derived, Base>(m, "Derived");
    nb::class_<Notes>(m, "Notes", bindlab::collectable<&Notes::note>());
    type_data<int>(nb::type<Base>()) = 5;

    m.def("alive", [] { return Tally::alive; });
    m.def(
        "bump", [](nb::handle type) { return ++type_data<Tally>(type).count; },
        "type"_a.none());
    m.def("number", [](nb::handle type) { return type_data<const int>(type); });
    m.def("name", [](nb::handle type) { return type_data<Named>(type).name; });
    m.def("note",
          [](nb::handle type, nb::object note) { type_data<Notes>(type).note = note; });
    m.def("is_aligned",
          [](nb::handle type) { return uintptr_t(&type_data<Tally>(type)) % 64 == 0; });
    m.def("of_unbound", [] { type_data<int>(nb::type<Tally>()); });
}
