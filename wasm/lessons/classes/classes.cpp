#include <nanobind/nanobind.h>

namespace nb = nanobind;
using namespace nb::literals;

class Oven {
public:
    static inline int limit = 250;

    explicit Oven(int celsius) { set_celsius(celsius); }
    static Oven for_bread() { return Oven(220); }

    int celsius() const { return celsius_; }
    void set_celsius(int value) {
        if (value > limit)
            throw nb::value_error("that is above Oven.limit");
        celsius_ = value;
        ++changes;
    }
    void switch_off() { set_celsius(0); }

    bool fan = false;
    int changes = 0;

private:
    int celsius_ = 0;
};

NB_MODULE(classes, m) {
    m.doc() = "Fields, properties and static members, each with its documentation.";

    nb::class_<Oven>(m, "Oven", "An oven with a thermostat.")
        .def(nb::init<int>(), "celsius"_a, "Heat an oven to `celsius`.")
        .def("switch_off", &Oven::switch_off, "Set the temperature to 0.")
        .def_rw("fan", &Oven::fan, "Whether the fan runs.")
        .def_ro("changes", &Oven::changes, "How often the temperature was set.")
        .def_prop_rw("celsius", &Oven::celsius, &Oven::set_celsius,
                     nb::for_getter("The temperature."),
                     nb::for_setter("Raises ValueError above the limit."))
        .def_prop_ro(
            "fahrenheit", [](const Oven &oven) { return oven.celsius() * 1.8 + 32; },
            "The temperature in Fahrenheit.")
        .def_static("for_bread", &Oven::for_bread, "Return an oven at 220 degrees.")
        .def_rw_static("limit", &Oven::limit, "The highest temperature of any oven.")
        // The handle gives the Python type, which may be a subclass.
        .def("__repr__", [](nb::pointer_and_handle<Oven> self) {
            return nb::str("{}({})").format(self.h.type().attr("__name__"),
                                            self.p->celsius());
        });
}
