#include <nanobind/nanobind.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/unique_ptr.h>

namespace nb = nanobind;
using namespace nb::literals;

struct Parcel {
    static inline int alive = 0;
    explicit Parcel(int grams) : grams(grams) { ++alive; }
    Parcel(const Parcel &) = delete;
    ~Parcel() { --alive; }

    int grams;
};

template <typename Pointer> struct Locker {
    Pointer parcel;

    void put(Pointer given) { parcel = std::move(given); }
    Pointer take() { return std::move(parcel); }
};

template <typename Pointer> auto bind_locker(nb::module_ &m, const char *name) {
    return nb::class_<Locker<Pointer>>(m, name)
        .def(nb::init<>())
        .def("put", &Locker<Pointer>::put, "parcel"_a, "Store `parcel`.")
        .def("take", &Locker<Pointer>::take, "Give the parcel up, or return None.");
}

struct Tracker {
    std::weak_ptr<Parcel> parcel;
};

NB_MODULE(smart_pointers, m) {
    m.doc() = "Ownership that is handed over, and ownership that is shared.";

    // The class says nothing of smart pointers: nanobind has no holder types.
    nb::class_<Parcel>(m, "Parcel")
        .def(nb::init<int>(), "grams"_a, "Make a parcel inside its Python object.")
        .def_static(
            "make", [](int grams) { return std::make_unique<Parcel>(grams); },
            "grams"_a, "Make a parcel with `new`.")
        .def_ro("grams", &Parcel::grams)
        .def_ro_static("alive", &Parcel::alive, "How many parcels exist in C++.");

    bind_locker<std::unique_ptr<Parcel>>(m, "UniqueLocker");
    bind_locker<std::unique_ptr<Parcel, nb::deleter<Parcel>>>(m, "DeleterLocker");
    bind_locker<std::shared_ptr<Parcel>>(m, "SharedLocker");

    nb::class_<Tracker>(m, "Tracker", "Keeps a weak_ptr to a parcel.")
        .def(nb::init<std::shared_ptr<Parcel>>(), "parcel"_a)
        .def_prop_ro("lost", [](const Tracker &self) { return self.parcel.expired(); });
}
