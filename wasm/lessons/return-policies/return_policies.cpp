#include <nanobind/nanobind.h>

#include <utility>

namespace nb = nanobind;
using namespace nb::literals;

static struct Counts {
    int made, copied, moved, destroyed;
} counts;

struct Coin {
    int value = 5;

    Coin() { ++counts.made; }
    Coin(const Coin &other) : value(other.value) { ++counts.copied; }
    Coin(Coin &&other) noexcept : value(std::exchange(other.value, 0)) {
        ++counts.moved;
    }
    ~Coin() { ++counts.destroyed; }
};

struct Purse {
    // First, because `none` mistakes a coin at the purse's own address for a known one.
    int lining = 0;
    Coin coin;

    Coin by_value() { return Coin(); }
    Coin *by_new() { return new Coin(); }
    Coin &by_reference() { return coin; }
    Coin *by_pointer() { return &coin; }
};

NB_MODULE(return_policies, m) {
    m.doc() = "Every return value policy, and what it does to the C++ object.";
    using policy = nb::rv_policy;

    nb::class_<Coin>(m, "Coin", "Counts its constructors and destructors.")
        .def_rw("value", &Coin::value, "5, or 0 once it has been moved from.");

    nb::class_<Purse>(m, "Purse", "Owns a coin. Each method is named for its policy.")
        .def(nb::init<>())
        .def_prop_ro("value", [](const Purse &purse) { return purse.coin.value; })
        .def("automatic_value", &Purse::by_value)
        .def("automatic_lvalue", &Purse::by_reference)
        .def("automatic_pointer", &Purse::by_new)
        .def("take_ownership", &Purse::by_new, policy::take_ownership)
        .def("copy", &Purse::by_reference, policy::copy)
        .def("move", &Purse::by_reference, policy::move)
        .def("reference", &Purse::by_reference, policy::reference)
        .def("reference_internal", &Purse::by_reference, policy::reference_internal)
        .def("automatic_reference", &Purse::by_pointer, policy::automatic_reference)
        .def("none", &Purse::by_reference, policy::none);

    m.def(
        "take_counts",
        [] {
            auto [made, copied, moved, destroyed] = std::exchange(counts, {});
            return nb::make_tuple(made, copied, moved, destroyed);
        },
        "Return the coins made, copied, moved and destroyed since the last call.");
}
