#include <nanobind/nanobind.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/string.h>

#include <map>
#include <utility>

namespace nb = nanobind;
using namespace nb::literals;

// Makes models by name. A Python class is callable, so it converts to a Factory, and
// the Factory then owns a reference to the class.
struct Registry {
    using Factory = std::function<nb::object()>;
    std::map<std::string, Factory> factories;
};

// The same, but bound with the two functions below.
struct CuredRegistry : Registry {};

// Tells the collector which Python objects an instance owns.
static int traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(self));
    // The collector can arrive before the constructor has run.
    if (!nb::inst_ready(self))
        return 0;
    for (auto &[name, factory] : nb::inst_ptr<CuredRegistry>(self)->factories) {
        const nb::object callable = nb::find(factory);
        Py_VISIT(callable.ptr());
    }
    return 0;
}

// Lets go of them, once the collector has found the instance to be garbage.
static int clear(PyObject *self) {
    // The map is emptied first, since dropping a class can run any Python code.
    if (nb::inst_ready(self))
        (void)std::exchange(nb::inst_ptr<CuredRegistry>(self)->factories, {});
    return 0;
}

static PyType_Slot slots[] = {
    {Py_tp_traverse, (void *)traverse}, {Py_tp_clear, (void *)clear}, {0, nullptr}};

template <typename T> static void bind_methods(nb::class_<T> type) {
    type.def(nb::init<>(), "Make an empty registry.")
        .def(
            "add",
            [](T &self, const std::string &name, Registry::Factory factory) {
                self.factories[name] = std::move(factory);
            },
            "name"_a, "factory"_a, "Register a class, or any other callable.")
        .def(
            "create",
            [](T &self, const std::string &name) {
                const auto found = self.factories.find(name);
                if (found == self.factories.end())
                    throw nb::key_error(name.c_str());
                // A copy, since the factory may change the registry as it runs.
                return Registry::Factory(found->second)();
            },
            "name"_a, "Call the factory that is registered as `name`.")
        .def(
            "clear", [](T &self) { (void)std::exchange(self.factories, {}); },
            "Forget every factory.");
}

NB_MODULE(leak_hunt, m) {
    m.doc() = "A registry of Python classes that leaks, and its cure.";

    bind_methods(nb::class_<Registry>(m, "Registry", "Hides its factories."));
    bind_methods(nb::class_<CuredRegistry>(m, "CuredRegistry",
                                           "Shows its factories to the collector.",
                                           nb::type_slots(slots)));
}
