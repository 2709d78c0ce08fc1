// bindlab::elements_keep_alive<I>(): a call policy by which each element of the
// returned sequence keeps argument I alive. Arguments count from 1.
//
//     .def("rows", &Table::rows, bindlab::elements_keep_alive<1>())
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/releases.h>

#include <unordered_set>

#if !BINDLAB_NANOBIND_SINCE(2, 4)
#error "bindlab/references.h needs nanobind 2.4 or later"
#else

namespace BINDLAB_NAMESPACE {
namespace detail {

inline bool is_builtin_container(nb::handle object) {
    PyObject *o = object.ptr();
    return PyList_Check(o) || PyTuple_Check(o) || PyAnySet_Check(o) || PyDict_Check(o);
}

// These cannot point into anything. An enumerator would also never let go.
inline bool is_plain_value(nb::handle object) {
    PyObject *o = object.ptr();
    return object.is_none() || PyLong_Check(o) || PyFloat_Check(o) ||
           PyComplex_Check(o) || PyUnicode_Check(o) || PyBytes_Check(o) ||
           (!nb::inst_check(object) && !is_builtin_container(object) &&
            nb::isinstance(object, nb::module_::import_("enum").attr("Enum")));
}

inline nb::list elements_of(nb::handle container) {
    nb::list elements(container);
    if (PyDict_Check(container.ptr()))
        elements.extend(checked(PyDict_Values(container.ptr())));
    return elements;
}

inline void tie_element(nb::handle element, nb::handle patient) {
    if (!nb::inst_check(element) &&
        !nb::steal(PyWeakref_NewRef(element.ptr(), nullptr)).is_valid()) {
        PyErr_Clear();
        nb::raise_type_error(
            "bindlab::elements_keep_alive: an element of type %s cannot keep anything "
            "alive, because it cannot be weakly referenced",
            nb::inst_name(element).c_str());
    }
    keep_alive(element, patient);
}

inline void tie_elements(nb::handle result, nb::handle patient) {
    // Iterating over anything else could use it up.
    if (!is_builtin_container(result) &&
        (!PySequence_Check(result.ptr()) || is_plain_value(result)))
        nb::raise_type_error(
            "bindlab::elements_keep_alive: the result is of type %s, not a sequence; "
            "use nb::keep_alive<0, I>() for a single object or an iterator",
            nb::inst_name(result).c_str());

    nb::list pending = elements_of(result);
    std::unordered_set<PyObject *> opened;
    for (size_t i = 0; i < pending.size(); ++i) {
        const nb::handle element = PyList_GetItem(pending.ptr(), Py_ssize_t(i));
        // An object that kept itself alive would never be freed.
        if (element.is(patient) || is_plain_value(element))
            continue;
        if (Py_REFCNT(element.ptr()) == 1)
            nb::raise_type_error(
                "bindlab::elements_keep_alive: %s makes its elements on demand, so "
                "there are none to tie; return a list or a tuple",
                nb::inst_name(result).c_str());
        if (!is_builtin_container(element))
            tie_element(element, patient);
        else if (opened.insert(element.ptr()).second)
            pending.extend(elements_of(element));
    }
}

template <size_t I> struct elements_keep_alive {
    static void precall(PyObject **, size_t, nb::detail::cleanup_list *) {}

    template <size_t Count>
    static void postcall(PyObject **args, std::integral_constant<size_t, Count>,
                         nb::handle result) {
        static_assert(I >= 1 && I <= Count,
                      "bindlab::elements_keep_alive<I>: the function has no argument "
                      "I. Arguments count from 1, and a method's first is self.");
        // After an implicit conversion, args has the temporary that C++ was given.
        if (result.is_valid() && !result.is_none())
            tie_elements(result, args[I - 1]);
    }
};

} // namespace detail

template <size_t I>
using elements_keep_alive = nanobind::call_policy<detail::elements_keep_alive<I>>;

} // namespace BINDLAB_NAMESPACE

#endif
