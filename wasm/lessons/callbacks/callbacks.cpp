#include <nanobind/nanobind.h>

#include <stdexcept>

#include "event_source.h"

namespace nb = nanobind;
using namespace nb::literals;
using nb::detail::cleanup_list;

namespace {

void call_python(void *context, int value) {
    // A reference of our own, since the callable may unsubscribe itself as it runs.
    const nb::object callable = nb::borrow(static_cast<PyObject *>(context));
    callable(value);
}

// The context is borrowed. The policies below are what keeps it valid.
Callback to_callback(nb::handle callable) {
    return {call_python, callable.ptr()};
}

} // namespace

template <> struct nb::detail::type_caster<Callback> {
    NB_TYPE_CASTER(Callback, const_name("collections.abc.Callable[[int], object]"))

    bool from_python(handle source, uint32_t, cleanup_list *) noexcept {
        value = to_callback(source);
        return PyCallable_Check(source.ptr());
    }
};

namespace {

// The list that owns a source's callables. It is in the instance's __dict__, where
// the garbage collector can see it. Not a set: a callable need not be hashable.
nb::list registry_of(nb::handle source) {
    return nb::cast<nb::list>(
        nb::inst_dict(source).attr("setdefault")("_subscribers", nb::list()));
}

// Searches by identity, so it runs no Python code. Returns -1 if there is no match.
Py_ssize_t index_of(const nb::list &registry, nb::handle callable) {
    for (size_t i = 0; i < registry.size(); ++i)
        if (callable.is(registry[i]))
            return static_cast<Py_ssize_t>(i);
    return -1;
}

bool same_objects(const nb::list &a, const nb::list &b) {
    bool same = a.size() == b.size();
    for (size_t i = 0; same && i < a.size(); ++i)
        same = nb::handle(a[i]).is(b[i]);
    return same;
}

// Returns the subscriber that is or equals `callable`, else `callable` itself.
nb::object canonical(const nb::list &registry, nb::handle callable) {
    if (index_of(registry, callable) >= 0)
        return nb::borrow(callable);

    // __eq__ can do anything. The copy keeps each candidate alive, and shows whether
    // the search has gone stale.
    const nb::list snapshot{nb::handle(registry)};
    for (nb::handle candidate : snapshot) {
        const bool equal = candidate.equal(callable);
        if (!same_objects(snapshot, registry))
            throw std::runtime_error("the subscribers changed during a comparison");
        if (equal)
            return nb::borrow(candidate);
    }
    return nb::borrow(callable);
}

// C++ compares addresses, Python compares with ==. Swapping the argument for the
// equal object that is already subscribed makes the two agree.
struct MatchEqual {
    static void precall(PyObject **args, size_t, cleanup_list *cleanup) {
        // Not even self has been checked yet. Leave bad arguments to the casters.
        if (!nb::isinstance<EventSource>(args[0]) || !PyCallable_Check(args[1]))
            return;
        args[1] = canonical(registry_of(args[0]), args[1]).release().ptr();
        // Also puts off any __del__ until C++ and the registry agree again.
        cleanup->append(args[1]);
    }

    static void postcall(PyObject **, size_t, nb::handle) {}
};

// The registry changes only in postcall, once C++ has reported a change. A call that
// fails earlier therefore has nothing to undo.
struct Retain {
    static void precall(PyObject **, size_t, cleanup_list *) {}

    static void postcall(PyObject **args, size_t, nb::handle added) {
        if (!added.is(Py_True))
            return;
        try {
            registry_of(args[0]).append(nb::handle(args[1]));
        } catch (...) {
            // Out of memory. C++ must not keep a pointer that nothing owns.
            nb::inst_ptr<EventSource>(args[0])->unsubscribe(to_callback(args[1]));
            throw;
        }
    }
};

struct Release {
    static void precall(PyObject **, size_t, cleanup_list *) {}

    static void postcall(PyObject **args, size_t, nb::handle removed) {
        if (!removed.is(Py_True))
            return;
        const nb::list registry = registry_of(args[0]);
        if (const Py_ssize_t index = index_of(registry, args[1]); index >= 0)
            nb::del(registry[index]);
    }
};

} // namespace

NB_MODULE(callbacks, m) {
    m.doc() = "Python callables behind a function pointer and a context pointer.";

    nb::class_<EventSource>(m, "EventSource", "Sends integers to its subscribers.",
                            nb::dynamic_attr(), nb::is_weak_referenceable())
        .def(nb::init<size_t>(), "capacity"_a = 16,
             "Make a source with room for `capacity` subscribers.")
        .def("subscribe", &EventSource::subscribe, "callback"_a,
             "Add `callback`. Return False if an equal one is subscribed already.\n\n"
             "Raises ValueError if the source is full.",
             nb::call_policy<MatchEqual>(), nb::call_policy<Retain>())
        .def("unsubscribe", &EventSource::unsubscribe, "callback"_a,
             "Remove the subscriber equal to `callback`. Return False if none is.",
             nb::call_policy<MatchEqual>(), nb::call_policy<Release>())
        .def("emit", &EventSource::emit, "value"_a,
             "Call the subscribers in order. An exception stops the emit.")
        .def_prop_ro("size", &EventSource::size, "The number of subscribers.");
}
