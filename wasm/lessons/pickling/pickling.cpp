#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

namespace nb = nanobind;
using namespace nb::literals;

struct Loan {
    std::string borrower;
    double amount;

    double owed(int years) const { return amount + amount * years / 20; }
};

// A pickle may be read by a later release, so it says which layout it has.
constexpr int LAYOUT = 1;
using State = std::tuple<int, std::string, double, nb::dict>;

static State get_state(nb::pointer_and_handle<Loan> self) {
    // Only an instance of a Python subclass has a __dict__.
    auto attributes = nb::cast<nb::dict>(nb::getattr(self.h, "__dict__", nb::dict()));
    return {LAYOUT, self.p->borrower, self.p->amount, attributes};
}

// This is a constructor: `self.p` points at memory that holds no Loan yet.
static void set_state(nb::pointer_and_handle<Loan> self, const State &state) {
    const auto &[layout, borrower, amount, attributes] = state;
    if (layout != LAYOUT)
        throw nb::value_error("this Loan was pickled by another release");
    if (attributes.size() > 0)
        self.h.attr("__dict__").attr("update")(attributes);
    // Last, because nothing would destroy it if a later step threw.
    new (self.p) Loan{borrower, amount};
}

NB_MODULE(pickling, m) {
    m.doc() = "Objects and functions that can be sent to another process.";

    nb::class_<Loan>(m, "Loan", "Money lent at 5% simple interest.")
        .def(nb::init<std::string, double>(), "borrower"_a, "amount"_a)
        .def_ro("borrower", &Loan::borrower)
        .def_rw("amount", &Loan::amount)
        .def("owed", &Loan::owed, "years"_a, "Return the debt after `years`.")
        .def("__getstate__", &get_state)
        .def("__setstate__", &set_state);

    m.def(
        "instalment", [](const Loan &loan, int count) { return loan.amount / count; },
        "loan"_a, "count"_a, "Return one of `count` equal parts of the amount.");
}
