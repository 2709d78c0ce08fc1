#include <bindlab/ownership.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

#include "counted.h"

namespace nb = nanobind;
using bindlab::owned;

namespace {

struct Item : Counted<Item> {
    int value = 7;
};

struct Special : Item {
    std::vector<int> more{1};
};

struct Crate {
    Item first;
};

struct Pooled : Item {
    static inline int deletes = 0;
    static void *operator new(size_t size) { return std::malloc(size); }
    static void *operator new(size_t, void *place) { return place; }
    static void operator delete(void *memory) {
        ++deletes;
        std::free(memory);
    }
};

struct Aware : Item, std::enable_shared_from_this<Aware> {};
struct Unbound : Item {};

struct Left {
    virtual ~Left() = default;
    int value = 1;
};
struct Right {
    virtual ~Right() = default;
    Item item;
    int value = 7;
};
struct Both : Left, Right {};

// Hands its object over with `take`, and still lends it after that.
template <typename T, typename Made = T> struct Shelf {
    Made *object = new Made;
    bool owns = true;

    Made *release() {
        owns = false;
        return object;
    }
    ~Shelf() {
        if (owns)
            delete object;
    }
};

template <typename T, typename Made = T>
auto bind_shelf(nb::handle m, const char *name) {
    using S = Shelf<T, Made>;
    return nb::class_<S>(m, name)
        .def(nb::init<>())
        .def(
            "peek", [](S &s) -> T * { return s.object; }, nb::rv_policy::reference)
        .def("take", [](S &s) { return owned<T>(s.release()); });
}

template <typename T> struct Sharer {
    std::shared_ptr<T> object = std::make_shared<T>();
};

template <typename T> auto bind_sharer(nb::handle m, const char *name) {
    using S = Sharer<T>;
    return nb::class_<S>(m, name)
        .def(nb::init<>())
        .def(
            "peek", [](S &s) { return s.object.get(); }, nb::rv_policy::reference)
        .def("take", [](S &s) { return owned(s.object); })
        .def("shares", [](S &s) { return s.object.use_count(); });
}

} // namespace

NB_MODULE(with_ownership, m) {
    m.def("alive", [] { return Item::alive; });
    m.def("pooled_deletes", [] { return Pooled::deletes; });
    nb::class_<Item>(m, "Item").def(nb::init<>()).def_ro("value", &Item::value);
    nb::class_<Special, Item>(m, "Special");
    nb::class_<Pooled, Item>(m, "Pooled");
    nb::class_<Aware>(m, "Aware").def_ro("value", &Aware::value);
    nb::class_<Crate>(m, "Crate").def_prop_ro("value", [](Crate &c) {
        return c.first.value;
    });
    nb::class_<Right>(m, "Right").def_ro("value", &Right::value);
    nb::class_<Both>(m, "Both").def_prop_ro("value",
                                            [](Both &b) { return b.Right::value; });

    using Items = Shelf<Item>;
    bind_shelf<Item>(m, "Shelf")
        .def("take_unique",
             [](Items &s) { return owned(std::unique_ptr<Item>(s.release())); })
        .def("take_list",
             [](Items &s) {
                 std::vector<owned<Item>> all;
                 all.emplace_back(s.release());
                 all.emplace_back(s.object);
                 return all;
             })
        .def("take_and_throw",
             [](Items &s) {
                 const owned<Item> result(s.release());
                 throw std::runtime_error("half way");
             })
        .def("put", [](Items &s, std::unique_ptr<Item> item) {
            s.object = item.release();
            s.owns = true;
        });
    bind_shelf<const Item>(m, "ConstShelf");
    bind_shelf<Pooled>(m, "PooledShelf");
    bind_shelf<Special>(m, "SpecialShelf")
        .def(
            "peek_base", [](Shelf<Special> &s) -> Item * { return s.object; },
            nb::rv_policy::reference)
        .def("take_base", [](Shelf<Special> &s) { return owned<Item>(s.release()); });
    bind_shelf<Crate>(m, "CrateShelf")
        .def(
            "peek_first", [](Shelf<Crate> &s) { return &s.object->first; },
            nb::rv_policy::reference);
    nb::class_<Shelf<Both>>(m, "BothShelf")
        .def(nb::init<>())
        .def(
            "peek", [](Shelf<Both> &s) { return s.object; }, nb::rv_policy::reference)
        .def("take", [](Shelf<Both> &s) { return owned<Right>(s.release()); });

    bind_sharer<Item>(m, "Sharer");
    bind_sharer<const Item>(m, "ConstSharer");
    bind_sharer<Aware>(m, "AwareSharer").def("take_raw", [](Sharer<Aware> &s) {
        return owned(s.object.get());
    });

    m.def("leak_on_purpose", [] {
        for (int i = 0; i < 10; ++i)
            new Special;
    });
    m.def("null", [] { return owned(static_cast<Item *>(nullptr)); });
    m.def("null_shared", [] { return owned(std::shared_ptr<Item>()); });
    m.def("unbound", [] { return owned(new Unbound); });
    m.def("same", [](Item *item) { return owned(item); });
    m.def("same_shared", [](std::shared_ptr<Item> item) { return owned(item); });
    m.def(
        "without_gil", [] { return owned(new Item); },
        nb::call_guard<nb::gil_scoped_release>());
}
