#include <pybind11/pybind11.h>

#include <memory>

namespace py = pybind11;
using namespace py::literals;

// Counts the C++ objects, so that the script can see when each is deleted.
struct Item {
    static inline int alive = 0;
    Item() { ++alive; }
    Item(const Item &) = delete;
    ~Item() { --alive; }
};

// These differ only in the holder that each is bound with.
struct Ticket : Item {};
struct Map : Item {};
struct Key : Item {};

struct Guide {
    std::shared_ptr<Item> shared;
    std::unique_ptr<Key> taken;

    template <typename T> void share(std::shared_ptr<T> item) { shared = item; }
    void take(std::unique_ptr<Key> key) { taken = std::move(key); }
    std::unique_ptr<Key> give_back() { return std::move(taken); }
};

PYBIND11_MODULE(holders, m) {
    m.doc() = "Three classes, with a different holder each.";

    py::class_<Ticket>(m, "Ticket").def(py::init<>());
    py::class_<Map, std::shared_ptr<Map>>(m, "Map").def(py::init<>());
    py::class_<Key, py::smart_holder>(m, "Key").def(py::init<>());

    py::class_<Guide>(m, "Guide", "Owns items, from C++.")
        .def(py::init<>())
        .def("share_ticket", &Guide::share<Ticket>, "ticket"_a) // The wrong holder.
        .def("share_map", &Guide::share<Map>, "map"_a)
        .def("share_key", &Guide::share<Key>, "key"_a)
        .def("take", &Guide::take, "key"_a, "Become the key's only owner.")
        .def("give_back", &Guide::give_back, "Return the key that was taken.");

    m.def("alive", [] { return Item::alive; }, "Count the items that C++ has.");
}
