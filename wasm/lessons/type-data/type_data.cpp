#include <bindlab/gc.h>
#include <bindlab/type_data.h>
#include <nanobind/nanobind.h>

#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

struct Codec {
    int serial;
};

struct Serials {
    int next = 1;
};

struct Family {
    std::vector<nb::type_object> adopted;
};

static nb::type_object adopt(nb::handle type, nb::type_object other) {
    bindlab::type_data<Family>(type).adopted.push_back(other);
    return other;
}

static bool accepts(nb::handle type, nb::handle object) {
    // A copy, since isinstance can run Python code that adopts another class.
    const auto adopted = bindlab::type_data<Family>(type).adopted;
    for (const nb::type_object &other : adopted)
        if (nb::isinstance(object, other))
            return true;
    return nb::isinstance(object, type);
}

NB_MODULE(type_data, m) {
    m.doc() = "C++ data for each class.";

    nb::class_<Family>(m, "_Family", bindlab::collectable<&Family::adopted>());

    nb::class_<Codec> codec(m, "Codec", "Numbers the instances of each subclass.");
    codec
        .def("__init__",
             [](nb::pointer_and_handle<Codec> self) {
                 new (self.p) Codec{bindlab::type_data<Serials>(self.h.type()).next++};
             })
        .def_ro("serial", &Codec::serial, "Counts from 1 in each class.");

    // nanobind has no class methods of its own, but Python's wrap any callable.
    const nb::object classmethod = nb::module_::import_("builtins").attr("classmethod");
    codec.attr("adopt") = classmethod(nb::cpp_function(
        adopt, nb::name("adopt"), "cls"_a, "other"_a, "Count `other` as a subclass."));
    codec.attr("accepts") = classmethod(
        nb::cpp_function(accepts, nb::name("accepts"), "cls"_a, "object"_a.none(),
                         "Like isinstance, with the adopted classes too."));
}
