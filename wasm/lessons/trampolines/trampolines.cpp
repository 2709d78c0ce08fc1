#include <nanobind/nanobind.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/trampoline.h>

namespace nb = nanobind;
using namespace nb::literals;

struct Offer {
    virtual ~Offer() = default;
    virtual std::string title() const = 0;
    virtual int priceOf(int cents) const { return cents - cents / 10; }
};

// Knows nothing of Python.
struct Till {
    std::shared_ptr<Offer> offer;

    std::string ring_up(int cents) const {
        return offer->title() + ": " + std::to_string(offer->priceOf(cents));
    }
};

struct PyOffer : Offer {
    NB_TRAMPOLINE(Offer);

    std::string title() const override { NB_OVERRIDE_PURE(title); }
    int priceOf(int cents) const override {
        NB_OVERRIDE_NAME("price_of", priceOf, cents);
    }
};

NB_MODULE(trampolines, m) {
    m.doc() = "C++ virtual functions that Python overrides.";

    // The methods that are bound are those of Offer, not of the trampoline.
    nb::class_<Offer, PyOffer>(m, "Offer", "Subclass this, and define `title`.")
        .def(nb::init<>())
        .def("title", &Offer::title, "Return the name on the receipt.")
        .def("price_of", &Offer::priceOf, "cents"_a, "Take a tenth off.");

    nb::class_<Till>(m, "Till", "Applies an offer, from C++.")
        .def(nb::init<std::shared_ptr<Offer>>(), "offer"_a)
        .def("ring_up", &Till::ring_up, "cents"_a, "Return a line of the receipt.");
}
