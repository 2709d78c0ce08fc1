// Reports each conversion of a bound object, in either direction.
#pragma once

namespace [[gnu::visibility("hidden")]] bindlab_probe {

inline internal::value_and_holder operator|(internal::value_and_holder loaded,
                                            Loading) {
    // pybind11 itself refuses a wrapper that has given its object away. Only the first
    // object of a wrapper is followed.
    if (loaded.index == 0 && loaded.value_ptr())
        bindlab_report_use(reinterpret_cast<PyObject *>(loaded.inst));
    return loaded;
}

inline py::buffer_info *operator|(py::buffer_info *buffer, Exporter exporter) {
    if (buffer && buffer->size > 0)
        bindlab_exported(exporter.object, buffer->ptr);
    return buffer;
}

inline double load_float(PyObject *source) {
    const double value = PyFloat_AsDouble(source);
    if (!PyFloat_Check(source) && !PyErr_Occurred())
        bindlab_report_conversion(source, &PyFloat_Type, nullptr);
    return value;
}

inline PyObject *convert(PyObject *(*converter)(PyObject *, PyTypeObject *),
                         PyObject *source, PyTypeObject *target) {
    PyObject *temporary = converter(source, target);
    if (temporary)
        bindlab_report_conversion(source, target, temporary);
    return temporary;
}

inline bool convert(bool (*converter)(PyObject *, void *&), PyObject *source,
                    void *&value) {
    return converter(source, value);
}

template <typename HolderType> void report_holder(const internal::type_info *type) {
    static const internal::type_info *reported;
    if (reported == type)
        return;
    reported = type;
    attach();
    bindlab_held_by(type->type, holder_kind<HolderType>::value);
}

// By now, a policy that is still automatic is about a pointer.
inline int policy_number(Policy policy, Holder holder) {
    if (holder)
        return bindlab_by_holder;
    if (policy == Policy::automatic)
        return int(Policy::take_ownership);
    return int(policy == Policy::automatic_reference ? Policy::reference : policy);
}

template <typename Source> struct is_unique : std::false_type {};
template <typename... Args>
struct is_unique<std::unique_ptr<Args...>> : std::true_type {};

template <typename Source>
void report_new(internal::instance *wrapper, const Source &, Policy policy,
                Holder holder) {
    bindlab_cast(reinterpret_cast<PyObject *>(wrapper), object_of(wrapper),
                 is_unique<Source>::value ? int(bindlab_by_unique_ptr)
                                          : policy_number(policy, holder),
                 true);
}

} // namespace bindlab_probe

PYBIND11_NAMESPACE_BEGIN(PYBIND11_NAMESPACE)
PYBIND11_NAMESPACE_BEGIN(detail)

inline void keep_alive_impl(const handle &nurse, const handle &patient)
    __attribute__((enable_if(true, "preferred"))) {
    static_cast<void (*)(handle, handle)>(keep_alive_impl)(nurse, patient);
    if (!nurse.is_none() && !patient.is_none())
        bindlab_kept_alive(nurse.ptr(), patient.ptr());
}

// As pybind11 declares it, for code that calls it from outside.
inline handle find_registered_python_instance(void *value, const type_info *type) {
    using Own =
        handle (*)(void *, const type_info *, return_value_policy, const void *);
    return static_cast<Own>(find_registered_python_instance)(value, type, {}, nullptr);
}

inline handle find_registered_python_instance(void *value, const type_info *type,
                                              const return_value_policy &policy,
                                              const void *holder)
    __attribute__((enable_if(true, "preferred"))) {
    bindlab_report_access(value);
    const handle wrapper = find_registered_python_instance(value, type);
    if (wrapper)
        bindlab_cast(wrapper.ptr(), value, bindlab_probe::policy_number(policy, holder),
                     false);
    return wrapper;
}

PYBIND11_NAMESPACE_END(detail)
PYBIND11_NAMESPACE_END(PYBIND11_NAMESPACE)
