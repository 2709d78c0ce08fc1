#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <utility>

#include "text.h"

namespace nb = nanobind;
using namespace nb::literals;
using nb::detail::cleanup_list;

namespace {

std::vector<std::string> trace;

// Calls nothing in Python, because a postcall may run with an error pending.
std::string type_of(nb::handle object) {
    if (!object.is_valid())
        return "null";
    const std::string name = Py_TYPE(object.ptr())->tp_name;
    return name.substr(name.rfind('.') + 1);
}

std::string types_of(PyObject **args, size_t nargs) {
    std::string names;
    for (size_t i = 0; i < nargs; ++i)
        names += (i ? ", " : "") + type_of(args[i]);
    return "(" + names + ")";
}

// Records what each hook is given.
template <char Name> struct Trace {
    static void precall(PyObject **args, size_t nargs, cleanup_list *) {
        trace.push_back(Name + (".precall" + types_of(args, nargs)));
    }

    static void postcall(PyObject **args, size_t nargs, nb::handle result) {
        trace.push_back(Name + (".postcall" + types_of(args, nargs)) + " -> " +
                        type_of(result));
    }
};

struct TraceGuard {
    TraceGuard() { trace.push_back("guard enters"); }
    ~TraceGuard() { trace.push_back("guard leaves"); }
};

// Replaces a bytes object in the first argument with the str it decodes to.
struct DecodeBytes {
    static void precall(PyObject **args, size_t, cleanup_list *cleanup) {
        // Nothing has been type-checked yet.
        if (!nb::isinstance<nb::bytes>(args[0]))
            return;
        PyObject *decoded = PyUnicode_FromEncodedObject(args[0], "utf-8", "strict");
        if (!decoded)
            throw nb::python_error();
        // args only borrows. The cleanup list takes the new reference and drops it
        // however the call ends, which postcall could not: it may never run.
        cleanup->append(decoded);
        args[0] = decoded;
    }

    static void postcall(PyObject **, size_t, nb::handle) {}
};

// Turns a str result that is empty or all spaces into an error.
struct RejectBlank {
    static void precall(PyObject **, size_t, cleanup_list *) {}

    static void postcall(PyObject **, size_t, nb::handle result) {
        if (!result.is_valid())
            return;
        const auto text = nb::cast<std::string_view>(result);
        // No dec_ref here: nanobind releases the result when a postcall throws.
        if (text.find_first_not_of(' ') == text.npos)
            throw nb::value_error("the result is blank");
    }
};

// Makes every element of a returned list keep an argument alive. Arguments count
// from 1, as in nb::keep_alive.
template <size_t Patient> struct EachKeepsAlive {
    static void precall(PyObject **, size_t, cleanup_list *) {}

    // The count arrives as a constant, so a wrong index fails at compile time.
    template <size_t Count>
    static void postcall(PyObject **args, std::integral_constant<size_t, Count>,
                         nb::handle result) {
        static_assert(Patient >= 1 && Patient <= Count, "no such argument");
        if (!result.is_valid())
            return;
        // After an implicit conversion this is the temporary that the elements
        // point into, not the object that the caller passed.
        const nb::handle patient = args[Patient - 1];
        for (nb::handle element : result)
            nb::keep_alive_obj(element, patient);
    }
};

std::string head(const Text &text, size_t size) {
    trace.push_back("function runs");
    return text.head(size);
}

} // namespace

NB_MODULE(call_policies, m) {
    m.doc() = "Hooks that run before and after a bound function.";

    nb::class_<Text>(m, "Text", "Owns a string. A str converts to one implicitly.")
        .def(nb::init_implicit<std::string>(), "content"_a, "Copy `content`.")
        .def_static("alive", &Text::alive, "Count the Text objects that exist in C++.");

    nb::class_<Word>(m, "Word", "A view into a Text.")
        .def_ro("letters", &Word::letters, "The word, read from the Text's memory.");

    // Policies and implicit conversions do not show in a signature, hence nb::sig.
    m.def("head", &head, "text"_a, "size"_a,
          nb::sig("def head(text: Text | str | bytes, size: int) -> str"),
          "Return the first `size` bytes of `text`, and trace the call.",
          nb::call_policy<Trace<'A'>>(),  // sees the arguments as they were passed
          nb::call_policy<DecodeBytes>(), // can throw in precall
          nb::call_guard<TraceGuard>(),   // innermost, wherever it is listed
          nb::call_policy<RejectBlank>(), // can throw in postcall
          nb::call_policy<Trace<'B'>>());

    m.def("words", &Text::words, "text"_a,
          nb::sig("def words(text: Text | str) -> list[Word]"),
          "Split `text` at spaces. Each word keeps the Text alive.",
          nb::call_policy<EachKeepsAlive<1>>());

    m.def(
        "take_trace", [] { return std::exchange(trace, {}); },
        "Return the steps that `head` has recorded, and forget them.");
}
