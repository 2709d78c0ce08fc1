#include <bindlab/gc.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/shared_ptr.h>

#include <vector>

namespace nb = nanobind;
using namespace nb::literals;

// Two classes that differ only in how they are bound.
template <bool IsCollectable> struct BasicMenu {
    static inline int alive = 0;

    BasicMenu() { ++alive; }
    BasicMenu(const BasicMenu &) = delete;
    ~BasicMenu() { --alive; }

    nb::object tag = nb::none();
    std::vector<std::function<void()>> actions;
    std::shared_ptr<BasicMenu> submenu;
};

using Menu = BasicMenu<true>;
using PlainMenu = BasicMenu<false>;

template <typename T> static void bind_members(nb::class_<T> type) {
    type.def(nb::init<>(), "Make an empty menu.")
        .def_rw("tag", &T::tag, nb::for_setter("tag"_a.none()), "Any object.")
        .def_rw("submenu", &T::submenu, nb::for_setter("menu"_a.none()),
                "Another menu.")
        .def(
            "add",
            [](T &menu, std::function<void()> action) {
                menu.actions.push_back(std::move(action));
            },
            "action"_a, "Add an entry.")
        .def_static("alive", [] { return T::alive; }, "Count the menus in C++.");
}

NB_MODULE(cycles, m) {
    m.doc() = "Cycles through C++ members.";

    bind_members(nb::class_<PlainMenu>(m, "PlainMenu", "Hides what it holds."));
    bind_members(nb::class_<Menu>(
        m, "Menu", "Shows the collector what it holds.",
        bindlab::collectable<&Menu::tag, &Menu::actions, &Menu::submenu>()));
}
