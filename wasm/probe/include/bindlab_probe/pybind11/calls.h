// Reports each call across the boundary.
#pragma once

namespace [[gnu::visibility("hidden")]] bindlab_probe {

struct Function : py::cpp_function {
    using py::cpp_function::dispatcher;
};

inline int &running_calls() {
    static int count;
    return count;
}

// pybind11 learns of the death of a type or of a nurse through functions of its own.
BINDLAB_UNWATCHED bool is_housekeeping(const internal::function_record &overload,
                                       PyObject *first_argument) {
    return !overload.scope && overload.nargs == 1 && PyWeakref_CheckRef(first_argument);
}

template <typename Call>
BINDLAB_UNWATCHED PyObject *report_call(PyObject *self, PyObject *const *args,
                                        size_t count, PyObject *keywords, Call call) {
    const internal::function_record &overload = *first_overload(self);
    if (count > 0 && is_housekeeping(overload, args[0]))
        return call();
    char stack_marker;
    bindlab_report_call(overload.sibling.ptr(), args, count, keywords, &stack_marker);
    ++running_calls();
    PyObject *result = call();
    --running_calls();
    if (result && overload.is_constructor)
        bindlab_constructed(args[0]);
    bindlab_report_end(result);
    return result;
}

// Releases differ in how their dispatcher is called, and its type picks one of these.

template <PyObject *(*Dispatcher)(PyObject *, PyObject *const *, size_t, PyObject *)>
PyObject *dispatch(PyObject *self, PyObject *const *args, size_t flags,
                   PyObject *keywords) {
    return report_call(self, args, PyVectorcall_NARGS(flags), keywords,
                       [=] { return Dispatcher(self, args, flags, keywords); });
}

template <PyObject *(*Dispatcher)(PyObject *, PyObject *, PyObject *)>
PyObject *dispatch(PyObject *self, PyObject *args, PyObject *keywords) {
    const auto call = [=] { return Dispatcher(self, args, keywords); };
    PyObject **items = PySequence_Fast_ITEMS(args);
    if (!keywords)
        return report_call(self, items, Py_SIZE(args), nullptr, call);
    std::vector<PyObject *> values(items, items + Py_SIZE(args));
    PyObject *value;
    for (Py_ssize_t at = 0; PyDict_Next(keywords, &at, nullptr, &value);)
        values.push_back(value);
    const auto names = py::reinterpret_steal<py::object>(PySequence_Tuple(keywords));
    return report_call(self, values.data(), Py_SIZE(args), names.ptr(), call);
}

inline PyObject *new_function(PyMethodDef *method, PyObject *self, PyObject *module) {
    attach();
    method->ml_meth = reinterpret_cast<PyCFunction>(&dispatch<&Function::dispatcher>);
    PyObject *function = PyCFunction_NewEx(method, self, module);
    if (!function)
        return nullptr;
    internal::function_record &overload = *first_overload(self);
    // pybind11 has done with this field, and in each later overload it is the function.
    overload.sibling = function;
    PyObject *scope = overload.scope.ptr();
    if (scope && PyModule_Check(scope))
        bindlab_module(scope, PyModule_GetName(scope));
    bindlab_named(function, scope, overload.name, bindlab_function);
    return function;
}

// An accessor has no name until its property is given to the class.
inline int set_attribute(PyObject *object, const char *name, PyObject *value) {
    if (PyModule_Check(object))
        attach();
    if (value && PyType_Check(object) && PyObject_TypeCheck(value, &PyProperty_Type)) {
        for (const int role : {bindlab_getter, bindlab_setter}) {
            const py::object accessor =
                py::getattr(value, role == bindlab_getter ? "fget" : "fset");
            const py::handle function = internal::get_function(accessor);
            if (PyCFunction_Check(function.ptr()))
                bindlab_named(function.ptr(), object, name, role);
        }
    }
    return PyObject_SetAttrString(object, name, value);
}

BINDLAB_UNWATCHED py::handle attempt(internal::function_call &call) {
    const size_t count = call.args.size();
    if (count > 0 && is_housekeeping(call.func, call.args[0].ptr()))
        return call.func.impl(call);
    auto **args = static_cast<PyObject **>(alloca(count * sizeof(PyObject *)));
    bool converting = false;
    for (size_t i = 0; i < count; ++i) {
        // In place of `self`, a constructor is given where to put the object.
        args[i] = (i == 0 && call.init_self ? call.init_self : call.args[i]).ptr();
        converting |= call.args_convert[i];
    }
    bindlab_report_attempt(&call.func, converting, &call.func);
    try {
        const py::handle result = call.func.impl(call);
        bindlab_report_attempt_end(args, count, result.ptr());
        return result;
    } catch (const py::reference_cast_error &) {
        bindlab_report_attempt_end(args, count, BINDLAB_DECLINED);
        throw;
    } catch (...) {
        bindlab_report_attempt_end(args, count, nullptr);
        throw;
    }
}

template <typename Call>
PyObject *call_back(PyObject *callee, PyObject *const *args, size_t count, Call call) {
    // Outside a bound function, calls of built-in things are pybind11's own setting up.
    if (!callee ||
        (!running_calls() && !PyFunction_Check(callee) && !PyMethod_Check(callee)))
        return call();
    bindlab_report_callback(callee, args, count, false, ~0u);
    PyObject *result = call();
    bindlab_report_end(result);
    return result;
}

inline PyObject *call_with_tuple(PyObject *callee, PyObject *args, PyObject *keywords) {
    return call_back(callee, PySequence_Fast_ITEMS(args), Py_SIZE(args),
                     [=] { return PyObject_Call(callee, args, keywords); });
}

inline PyObject *call_with_array(PyObject *callee, PyObject *const *args, size_t flags,
                                 PyObject *keywords) {
    return call_back(callee, args, PyVectorcall_NARGS(flags), [=] {
        return PyObject_Vectorcall(callee, args, flags, keywords);
    });
}

inline py::handle find_python_half(const void *object, const internal::type_info *type,
                                   const char *method) {
    const py::handle wrapper = internal::get_object_handle(object, type);
    if (!wrapper)
        bindlab_missed_override(object, method);
    return wrapper;
}

} // namespace bindlab_probe
